"""What the register holds whatever the kind of network: vertices, networks, conventions, observations, logins."""
