"""What only a report needs: figures over time, by date, and opening controls."""
