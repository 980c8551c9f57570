"""The pipeline that every file passes, and the two kinds of import that serve every family: vertices and control."""
