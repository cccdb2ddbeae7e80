"""What only Windows needs. Every module can be imported on any system."""
