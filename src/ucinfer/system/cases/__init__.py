"""Case folders, and other tools' systems as cases."""
