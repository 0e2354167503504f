"""What all models' reports share: the result of `infer`, the folder, and a page's frame."""
