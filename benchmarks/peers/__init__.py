"""The lander's rollouts, written for other array libraries."""
