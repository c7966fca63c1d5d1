"""Reading and writing: text, scenarios, lists of users and designs. Nothing here is public."""
