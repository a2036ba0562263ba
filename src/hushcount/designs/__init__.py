"""From budgets, through tables of losses, to a mechanism."""
