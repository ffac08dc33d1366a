"""Users' names in file names."""

from userfiles.file_names import file_name

file_stem = file_name
