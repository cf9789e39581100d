"""The touch-screen page and its server, behind `edgecough kiosk`."""
