"""Training and export for edgecough. Its interface is the `edgecough-train` command."""

import os

# ONNX Runtime reads this once, at import, and the exporters import it on their own.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
