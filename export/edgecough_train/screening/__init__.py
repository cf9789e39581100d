"""Training, calibrating and auditing the three opinions and the mediator."""
