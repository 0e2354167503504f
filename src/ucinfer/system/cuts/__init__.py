"""The costs under which an observed schedule is optimal, as linear inequalities."""
