"""Files of vertices and of control."""
