"""What all models' reports share: the result of `infer`, and the frame of a page."""
