"""Five published cough screens, rebuilt for `edgecough-train compare`."""
