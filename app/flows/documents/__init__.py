"""What every approved document has around it: its page, attachments, comments and printout."""
