"""The cG and dG solutions of the paper: steps, growth conditions, and the sum of all steps."""
