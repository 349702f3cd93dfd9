"""The largest inputs that are accepted. Each is well above real use."""

XML_DEPTH, XML_ELEMENTS = 100, 3_000_000
