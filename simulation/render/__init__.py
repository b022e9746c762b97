"""From a drive to its pictures. Only `renderer` needs OpenGL, so nothing is imported here."""
