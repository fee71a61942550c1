"""Names that some program would like to run."""

SCRIPT = "<script>document.title='run'</script>"
FORMULA = "=1+1"
PATH = "../../outside $(x) åäö"
FIELD = """{ PAGE } "a" & 'b' [% 1+1 %] </w:t>"""
