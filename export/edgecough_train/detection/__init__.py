"""Training and measuring the cough detector."""
