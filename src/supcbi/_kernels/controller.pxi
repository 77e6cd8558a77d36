# The controller: one exact step, and a replay over a record.
