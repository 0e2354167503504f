"""Unit commitment as a mixed-integer program, solved to proven optimality."""
