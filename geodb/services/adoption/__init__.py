"""Values adopted from an agency's earlier catalog."""
