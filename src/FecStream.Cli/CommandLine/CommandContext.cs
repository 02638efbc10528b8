using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using FecStream.Codes;
using FecStream.Streaming;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>
/// The state of one run of a command. It gives access to the parsed options, opens files, and shows progress and
/// results in the same way for every command.
/// </summary>
internal sealed partial class CommandContext(ParseResult parseResult, CancellationToken token)
{
    private readonly List<(FileStat? Stat, Option Option)> _auxiliaryInputs = [];

    public CancellationToken Token => token;

    /// <summary>The known-bad ranges from the mapfile given with --erasures; null without that option.</summary>
    public ErasureMap? Erasures => field ??= Get(SharedOptions.Erasures) is string path ? ReadMap(path) : null;

    public bool ShowsProgress => !Console.IsErrorRedirected && !Get(SharedOptions.Quiet) && !Get(SharedOptions.Verbose);

    /// <summary>
    /// Whether verify and repair read a container from the disk or, with --cached, from the page cache.
    /// </summary>
    public ReadFrom ContainerReadSource => Get(SharedOptions.Cached) ? ReadFrom.Cache : ReadFrom.Medium;

    /// <summary>Returns the glob patterns given with an option; null if there are none.</summary>
    public string[]? Patterns(Option<string[]> option) => Get(option) is [_, ..] patterns ? patterns : null;

    public bool IsCommand(string name) => parseResult.CommandResult.Command.Name == name;

    public bool WasGiven(Option option) => parseResult.GetResult(option) is not null;

    public T? Get<T>(Option<T> option) => parseResult.GetValue(option);

    public T? Get<T>(Argument<T> argument) => parseResult.GetValue(argument);

    /// <summary>Lists every occurrence of the given options with its value, in command-line order.</summary>
    public List<(Option Option, string Value)> OccurrencesOf(params Option[] options)
    {
        List<(Option, string)> uses = [];
        for (int i = 0; i < parseResult.Tokens.Count; i++)
        {
            if (parseResult.Tokens[i].Type == TokenType.Option
                && Array.Find(options, known => IsNamed(known, parseResult.Tokens[i].Value)) is { } option)
            {
                uses.Add((option, option is Option<bool> ? "" : ValueAfter(i, option)));
            }
        }

        return uses;

        static bool IsNamed(Option option, string word) => option.Name == word || option.Aliases.Contains(word);

        string ValueAfter(int index, Option option) =>
            parseResult.Tokens.ElementAtOrDefault(index + 1) is { Type: TokenType.Argument, Value: [_, ..] value }
                ? value
                : throw new UsageException($"{option.Name} needs a value.");
    }

    /// <summary>
    /// Opens an auxiliary input that an option names, such as a matrix or a mapfile. <see cref="OpenFile"/> then
    /// refuses to overwrite that file.
    /// </summary>
    public Input OpenAuxiliaryInput(string path, Option option, bool isStdinInUse)
    {
        if (path == "-" && isStdinInUse)
        {
            throw new UsageException($"{option.Name} takes a file here, not standard input.");
        }

        if (Directory.Exists(path))
        {
            throw new UsageException($"{option.Name} takes a file, and '{path}' is a folder.");
        }

        Input file = Input.OpenInteractive(path);
        _auxiliaryInputs.Add((file.Source.Stat, option));
        return file;
    }

    /// <summary>Opens an output. Refuses a path that is the main input or an auxiliary input.</summary>
    public Output OpenFile(string path, Input? input)
    {
        // Read the mapfile now, so that it is registered as a file that must not be overwritten.
        _ = Erasures;
        FileStat? existing = path == "-" || _auxiliaryInputs.Count == 0 ? null : FileStat.OfTarget(path);
        return _auxiliaryInputs.Find(file => file.Stat?.IsSameFileAs(existing) == true).Option is Option option
            ? throw new UsageException($"'{path}' is what {option.Name} reads. Choose another output.")
            : Output.Open(path, input, Get(SharedOptions.Force));
    }

    /// <summary>Applies --threads, --memory and --verbose to a library options record.</summary>
    public T WithResources<T>(T options)
        where T : CodingOptions => (T)((CodingOptions)options with
        {
            Threads = Get(SharedOptions.Threads) ?? options.Threads,
            Memory = Get(SharedOptions.Memory) ?? options.Memory,
            Logger = StartVerboseLog() ?? options.Logger,
        });

    /// <summary>Creates the log that --verbose asks for; null without that option.</summary>
    public ILogger? StartVerboseLog() => Get(SharedOptions.Verbose) ? StartLog() : null;

    /// <summary>Opens the output that -o names, or else <paramref name="fallback"/>.</summary>
    public Output OpenOutput(Input input, Func<string> fallback, bool encoded)
    {
        string path = Get(SharedOptions.Destination) ?? (input.Path is null ? "-" : fallback());
        if (path == "-" && Get(SharedOptions.Json))
        {
            throw new UsageException("the data and --json cannot both go to standard output. Name a file with -o.");
        }

        return path == "-" && encoded && !Console.IsOutputRedirected
            ? throw new UsageException(
                "encoded bytes are not written to a terminal. Name a file with -o, or redirect the output.")
            : OpenFile(path, input);
    }

    /// <summary>
    /// Builds a pipeline that feeds a container to <paramref name="stage"/>. Unreadable sectors and the ranges from
    /// --erasures are flagged as erasures.
    /// </summary>
    public Pipeline CreateReadPipeline(IStage stage) =>
        new(Erasures is null ? [stage] : [new FlagErasuresStage(Erasures), stage]) { EraseUnreadableSectors = true };

    /// <summary>
    /// Runs a pipeline from an input to an output, with a progress bar labelled <paramref name="verb"/>.
    /// </summary>
    public async Task RunAsync(string verb, Pipeline pipeline, Input input, Output? output)
    {
        // One pool thread per core is fastest. A pipe at either end can block a thread indefinitely, so add a thread
        // for each.
        int mayBlock = (input.Stream.CanSeek ? 0 : 1) + (output?.MayBlock == true ? 1 : 0);
        ThreadPool.SetMinThreads(Environment.ProcessorCount + mayBlock, 1);

        long before = input.Stream.Transferred;
        Task work = pipeline.RunAsync(input.Stream, output?.Stream ?? Stream.Null, token);

        // In a shell pipeline, only a process that reads or writes a file draws a progress bar. Otherwise several bars
        // would overwrite each other.
        bool hasAFile = input.Length is not null || output?.IsFile != false;
        bool dataOnTerminal = output is { IsFile: false } && !Console.IsOutputRedirected;
        if (hasAFile && !dataOnTerminal && ShowsProgress)
        {
            await ProgressBar.ShowWhileAsync(work, () => new(verb, input.Stream.Transferred - before, input.Length));
        }

        await work;

        // Ctrl+C also stops the program that writes to our input. The resulting end of input must not be mistaken for
        // the end of the data.
        token.ThrowIfCancellationRequested();
    }

    /// <summary>Runs an operation on a parity set, with --threads, --memory and a progress bar.</summary>
    public Task<TReport> RunOnSetAsync<TOptions, TReport>(
        TOptions options, Func<TOptions, CancellationToken, TReport> run)
        where TOptions : SetOptions
    {
        SetOptions limited = WithResources(options);
        return RunWithProgressAsync(progress => run((TOptions)(limited with { Progress = progress }), token));
    }

    /// <summary>Runs a blocking library call. It gets somewhere to report its progress if a bar is shown.</summary>
    public async Task<TReport> RunWithProgressAsync<TReport>(
        Func<IProgress<SetProgress>?, TReport> run, bool allowsBar = true)
    {
        if (!ShowsProgress || !allowsBar)
        {
            return UsageException.Guard(null, () => run(null));
        }

        // The progress bar needs one extra pool thread, because the operation uses all the others.
        ThreadPool.GetMinThreads(out int threads, out _);
        ThreadPool.SetMinThreads(threads + 1, 1);
        LatestProgress progress = new();
        Task<TReport> work = Task.Run(() => UsageException.Guard(null, () => run(progress)));
        await ProgressBar.ShowWhileAsync(work, () => progress.State);
        return await work;
    }

    /// <summary>
    /// Prints the result as JSON or as text, and returns the exit code. If data was lost, the text is printed even with
    /// --json or --quiet.
    /// </summary>
    public ExitCode ReportResult(
        ExitCode code, Func<JsonObject> json, IEnumerable<string> words, bool evenIfQuiet = false)
    {
        if (Get(SharedOptions.Json))
        {
            PrintJson(json());
        }

        PrintLines(words, evenIfQuiet || code == ExitCode.BeyondRepair);
        return code;
    }

    /// <summary>
    /// Prints lines on standard error. With --json or --quiet they are suppressed, unless <paramref
    /// name="evenIfQuiet"/> is set.
    /// </summary>
    public void PrintLines(IEnumerable<string> words, bool evenIfQuiet)
    {
        bool isSuppressed = !evenIfQuiet && (Get(SharedOptions.Json) || Get(SharedOptions.Quiet));
        if (isSuppressed)
        {
            return;
        }

        foreach (string[] lines in words.Chunk(1000))
        {
            StderrMessages.Write(lines);
        }
    }

    /// <summary>Throws a usage error if any of the given options, which apply only to parity sets, was used.</summary>
    public void RefuseForContainer(params Option[] options)
    {
        if (OccurrencesOf(options) is [(Option option, _), ..])
        {
            throw new UsageException(
                $"{option.Name} is for a parity set (.fecp), but the target is read as a container.");
        }
    }

    private static void PrintJson(JsonObject json) =>
        StandardStreams.Print(json.ToJsonString() + Environment.NewLine);

    private ErasureMap ReadMap(string path)
    {
        using Input file = OpenAuxiliaryInput(path, SharedOptions.Erasures, isStdinInUse: true);
        return UsageException.Guard($"{file.Name} is not a ddrescue mapfile", () =>
            ErasureMap.ReadMapfile(file.Stream));
    }

    private static ILogger StartLog()
    {
        ILogger logger = VerboseLog.Create();
        LogStart(logger, ReedSolomonCode.KernelName, Environment.ProcessorCount);
        return logger;
    }

    [LoggerMessage(LogLevel.Debug, "Kernel {Kernel}, {Cores} cores")]
    private static partial void LogStart(ILogger logger, string kernel, int cores);
}
