"""One reader for each format of recording; `acquisition.files` chooses among them.

Start with `assembly`: each reader fills its `Contents`, and `assemble` makes the `Recording`. A
reader refuses a file with `UnreadableFile`, whose message is a clause that follows the file's name.
"""
