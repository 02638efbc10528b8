using System.CommandLine;
using System.CommandLine.Help;

namespace FecStream.Cli;

/// <summary>
/// Makes the manual page fecstream(1) from the help of every command, so that the two cannot differ.
/// </summary>
internal sealed class ManualPage
{
    private const string ColumnGap = "  ";

    private readonly RootCommand _root = CommandTree.Create();
    private readonly RoffWriter _page;

    private ManualPage(TextWriter output)
    {
        _page = new RoffWriter(output);

        // The help must not be wrapped, because each of its lines becomes one item.
        _root.Options.OfType<HelpOption>().Single().Action = new HelpAction { MaxWidth = int.MaxValue };
    }

    public static void Write(TextWriter output) => new ManualPage(output).WriteSections();

    private void WriteSections()
    {
        _page.Title("fecstream", $"FecStream {VersionWithKernel.Version}", _root.Description!);
        _page.Section("SYNOPSIS");
        _page.Term("fecstream COMMAND [options]");
        _page.Section("DESCRIPTION");
        WriteHelp(HelpOf([]).Where(block => !block.StartsWith("Usage:", StringComparison.Ordinal)));
        _page.Section("COMMANDS");
        WriteSubcommands(_root, []);
        _page.Section("EXIT STATUS");
        WriteExitCodes(LinesOf(HelpWithExamples.ExitCodes)[1..]);
        _page.Section("SEE ALSO");
        _page.Paragraph("The guides in /usr/share/doc/fecstream, starting with README.md.");
    }

    private void WriteSubcommands(Command parent, string[] parentPath)
    {
        foreach (Command command in parent.Subcommands)
        {
            string[] path = [.. parentPath, command.Name];
            _page.Subsection($"fecstream {string.Join(' ', path)}");

            // par2 has its own grammar, and one help text for all its operations.
            bool isPar2 = command is Par2Command;
            WriteHelp(isPar2 ? BlocksOf(Par2Options.Help) : HelpOf(path));
            if (command is IHasExamples { Examples: var examples })
            {
                _page.Heading("Examples:");
                foreach ((string line, string meaning) in examples)
                {
                    _page.Item(line, meaning);
                }
            }

            if (!isPar2)
            {
                WriteSubcommands(command, path);
            }
        }
    }

    // A block of help is either prose, or a heading followed by indented rows.
    private void WriteHelp(IEnumerable<string> blocks)
    {
        foreach (string[] lines in blocks.Select(LinesOf))
        {
            if (lines is ["Description:", .. var description])
            {
                _page.Paragraph(string.Join(' ', description));
            }
            else if (!lines[0].EndsWith(':'))
            {
                _page.Paragraph(string.Join(' ', lines));
            }
            else
            {
                _page.Heading(lines[0]);
                Action<string[]> writeRows = lines[0] == "Exit codes:" ? WriteExitCodes : WriteRows;
                writeRows(lines[1..]);
            }
        }
    }

    private void WriteRows(string[] rows)
    {
        foreach (string[] columns in rows.Select(row => row.Split(ColumnGap, 2, StringSplitOptions.TrimEntries)))
        {
            if (columns is [string term, string meaning])
            {
                _page.Item(term, meaning);
            }
            else
            {
                _page.Term(columns[0]);
            }
        }
    }

    // The help has the exit codes in several columns. Here they are one list.
    private void WriteExitCodes(string[] rows)
    {
        IEnumerable<string[]> codes = rows
            .SelectMany(row => row.Split(ColumnGap, StringSplitOptions.RemoveEmptyEntries))
            .Select(cell => cell.Trim().Split(' ', 2))
            .OrderBy(code => code[0].PadLeft(3), StringComparer.Ordinal);
        foreach (string[] code in codes)
        {
            _page.Item(code[0], code[1]);
        }
    }

    private string[] HelpOf(string[] path)
    {
        using StringWriter help = new();
        _root.Parse([.. path, "--help"]).Invoke(new InvocationConfiguration { Output = help });
        return BlocksOf(help.ToString());
    }

    private static string[] BlocksOf(string help) =>
        help.ReplaceLineEndings("\n").Split("\n\n", StringSplitOptions.RemoveEmptyEntries);

    private static string[] LinesOf(string block) =>
        block.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
