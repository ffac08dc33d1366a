"""The manufacturing adapter: XML frames to RTI calls, and back."""
