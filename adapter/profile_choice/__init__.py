"""Which profiles suit the grid: past periods replayed under other tables and priced, and the change to a better one."""
