"""What is listed, and when it trades."""
