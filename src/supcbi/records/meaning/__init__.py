"""From a table to its samples of discharge (`series`), under the `options` given."""
