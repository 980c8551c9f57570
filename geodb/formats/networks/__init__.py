"""Classical observations and common points, and whole networks in GNU Gama's and DynAdjust's formats."""
