"""How planned demand and the dates of life cycles change today's actions. Start at `known`."""
