"""Files and text: the versioned container, JSON, CSV and tables."""
