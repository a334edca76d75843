"""The question `gauge`: the symmetries in phase space, in velocities, and in the fields of spacetime."""
