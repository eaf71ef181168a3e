"""What people read: the HTML report and its charts, `soillab show`, and the timetable of `soillab bench`."""
