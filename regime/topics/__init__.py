"""What the pages and the report say: one module a question, giving sentences, charts and tables of a Study."""
