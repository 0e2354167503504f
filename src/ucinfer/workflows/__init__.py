"""What the commands do, as functions: each joins several layers into one job."""
