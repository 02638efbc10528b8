using System.CommandLine;
using System.CommandLine.Completions;

namespace FecStream.Cli;

/// <summary>
/// The `completion` command: prints a shell completion script. The script calls fecstream to get the candidates, so it
/// always matches the installed version.
/// </summary>
internal sealed class CompletionCommand : FecCommand
{
    private const string Bash = """
        _fecstream() {
          local line=${COMP_LINE:0:COMP_POINT} typed
          typed=${line##* }
          COMPREPLY=($(FECSTREAM_COMPLETE=$line fecstream 2>/dev/null))
          # Bash takes a colon or an equals sign for the start of a new word.
          COMPREPLY=("${COMPREPLY[@]#"${typed%"$2"}"}")
        }
        complete -o default -F _fecstream fecstream
        """;

    private const string Zsh = """
        #compdef fecstream
        _fecstream() {
          local -a found=(${(f)"$(FECSTREAM_COMPLETE="${words[1,CURRENT-1]} $PREFIX" fecstream 2>/dev/null)"})
          if (( $#found )); then compadd -a found; else _files; fi
        }
        # As the file _fecstream in $fpath, this script is loaded by the first Tab, and must answer it.
        if [[ $funcstack[1] == _fecstream ]]; then
          _fecstream "$@"
        else
          (( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
          compdef _fecstream fecstream
        fi
        """;

    private const string Fish = """
        function __fecstream_words
          FECSTREAM_COMPLETE=(commandline -cp) fecstream 2>/dev/null
        end
        complete -c fecstream -f -n 'count (__fecstream_words) >/dev/null' -a '(__fecstream_words)'
        """;

    private const string PowerShell = """
        Register-ArgumentCompleter -Native -CommandName fecstream -ScriptBlock {
          param($word, $command, $cursor)
          $length = $cursor - $command.Extent.StartOffset
          $env:FECSTREAM_COMPLETE = "$command".PadRight($length).Substring(0, $length)
          try { fecstream 2>$null } finally { $env:FECSTREAM_COMPLETE = $null }
        }
        """;

    private static readonly Dictionary<string, string> Scripts =
        new() { ["bash"] = Bash, ["zsh"] = Zsh, ["fish"] = Fish, ["powershell"] = PowerShell };

    private readonly Argument<string> _shell = new Argument<string>("SHELL").AcceptOnlyFromAmong([.. Scripts.Keys]);

    public CompletionCommand()
        : base("completion", "Print a script that makes a shell complete the commands and options.") => Add(_shell);

    /// <summary>
    /// The command line up to the cursor, if a completion script started this process; otherwise null.
    /// </summary>
    public static string? PartialCommandLine => Environment.GetEnvironmentVariable("FECSTREAM_COMPLETE");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("source <(fecstream completion bash)", "Complete with the Tab key. Put it in ~/.bashrc, "
            + "or with zsh in ~/.zshrc."),
        ("fecstream completion fish | source", "The same for fish."),
        ("fecstream completion powershell | Out-String | Invoke-Expression", "The same for PowerShell."),
    ];

    /// <summary>
    /// Returns the completions for a partial command line. An empty result makes the shell complete a file name
    /// instead.
    /// </summary>
    public static IEnumerable<string> Complete(RootCommand root, string line, ParserConfiguration parsing)
    {
        string[] words = line.TrimStart().Split(' ');
        string typed = words[^1];
        string[] before = [.. words[..^1].Skip(1).Where(word => word.Length > 0)];
        string prefix = typed.StartsWith("--", StringComparison.Ordinal) ? typed[..(typed.IndexOf('=') + 1)] : "";
        before = prefix.Length > 0 ? [.. before, prefix[..^1]] : before;
        Command command = root.Parse(before, parsing).CommandResult.Command;
        Option? waiting = command.Options.FirstOrDefault(option =>
            option.Arity.MaximumNumberOfValues > 0
                && option.Aliases.Append(option.Name).Contains(before.LastOrDefault()));
        IEnumerable<string> candidates = waiting is not null ? Choices(waiting).Select(value => prefix + value)
            : typed.StartsWith('-') ? command.Options.Select(option => option.Name).Append("--help")
            : command.Subcommands.Select(subcommand => subcommand.Name).Concat(command.Arguments.SelectMany(Choices));
        return candidates.Where(word => word.StartsWith(typed, StringComparison.Ordinal)).Distinct();

        static IEnumerable<string> Choices(Symbol symbol) =>
            symbol.GetCompletions(CompletionContext.Empty).Select(item => item.Label);
    }

    protected override Task<ExitCode> RunAsync(CommandContext context)
    {
        StandardStreams.Print(Scripts[context.Get(_shell)!] + "\n");
        return Task.FromResult(ExitCode.Success);
    }
}
