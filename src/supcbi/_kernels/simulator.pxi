# Paths of the lifted supCBI process.
