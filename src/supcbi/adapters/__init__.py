"""The controller inside hydrological frameworks. Each module needs the extra of its name."""
