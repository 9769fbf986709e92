"""The reader of holdings, from a broker's file or a hand-made sheet."""
