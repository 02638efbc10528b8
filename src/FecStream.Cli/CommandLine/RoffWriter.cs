namespace FecStream.Cli;

/// <summary>Writes plain text as the parts of a manual page, in the markup that man(7) describes.</summary>
internal sealed class RoffWriter(TextWriter output)
{
    /// <summary>Starts the page. Hyphenation is turned off, because it would split options and paths.</summary>
    public void Title(string name, string source, string summary) => output.Write(
        $".TH {name.ToUpperInvariant()} 1 \"\" \"{source}\" \"User Commands\"\n.nr HY 0\n.nh\n.ad l\n"
        + $".SH NAME\n{name} \\- {Escape(summary)}\n");

    public void Section(string name) => output.Write($".SH {name}\n");

    public void Subsection(string name) => output.Write($".SS {Escape(name)}\n");

    public void Heading(string text) => output.Write($".PP\n\\fI{Escape(text)}\\fR\n");

    public void Paragraph(string text) => output.Write($".PP\n{Escape(text)}\n");

    /// <summary>Writes something that the user types, on a line of its own.</summary>
    public void Term(string term) => output.Write($".PP\n\\fB{Escape(term)}\\fR\n");

    public void Item(string term, string meaning) => output.Write($".TP\n\\fB{Escape(term)}\\fR\n{Escape(meaning)}\n");

    /// <summary>
    /// Keeps text from being read as markup, or printed with typographic dashes and quotes that a shell would not
    /// accept.
    /// </summary>
    public static string Escape(string text) =>
        (text.StartsWith('.') ? @"\&" : "") + string.Concat(text.EnumerateRunes().Select(rune => rune.Value switch
        {
            '\\' => @"\e",
            '-' => @"\-",
            '\'' => @"\(aq",
            '"' => @"\(dq",
            '`' => @"\(ga",
            '~' => @"\(ti",
            '^' => @"\(ha",
            > '~' => $@"\[u{rune.Value:X4}]",
            _ => rune.ToString(),
        }));
}
