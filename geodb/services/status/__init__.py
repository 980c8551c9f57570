"""How the server and the register are doing, for the administrator and for a monitor. It only reads."""
