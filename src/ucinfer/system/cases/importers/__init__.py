"""Cases from other projects' formats."""
