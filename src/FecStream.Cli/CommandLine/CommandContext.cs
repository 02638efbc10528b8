using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using FecStream.Codes;
using FecStream.Streaming;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>
/// One run of a command: its options, its files, and the one way in which it shows progress and results.
/// </summary>
internal sealed partial class CommandContext(ParseResult call, CancellationToken token)
{
    private readonly List<(FileStat? Stat, Option Option)> _sideFiles = [];

    public CancellationToken Token => token;

    /// <summary>What --erasures names, if it is given.</summary>
    public ErasureMap? Map => field ??= Get(SharedOptions.Erasures) is string path ? ReadMap(path) : null;

    public bool ShowsProgress => !Console.IsErrorRedirected && !Get(SharedOptions.Quiet) && !Get(SharedOptions.Verbose);

    /// <summary>Where a check reads a container from.</summary>
    public ReadFrom CheckSource => Get(SharedOptions.Cached) ? ReadFrom.Cache : ReadFrom.Medium;

    /// <summary>The patterns that an option gives; null if it gives none.</summary>
    public string[]? Patterns(Option<string[]> option) => Get(option) is [_, ..] patterns ? patterns : null;

    public bool IsCommand(string name) => call.CommandResult.Command.Name == name;

    public T? Get<T>(Option<T> option) => call.GetValue(option);

    public T? Get<T>(Argument<T> argument) => call.GetValue(argument);

    /// <summary>Each use of some options, with its value, in the order of the command line.</summary>
    public List<(Option Option, string Value)> InOrder(params Option[] options)
    {
        List<(Option, string)> uses = [];
        for (int i = 0; i < call.Tokens.Count; i++)
        {
            if (call.Tokens[i].Type == TokenType.Option
                && Array.Find(options, known => known.Name == call.Tokens[i].Value) is { } option)
            {
                uses.Add((option, option is Option<bool> ? ""
                    : call.Tokens.ElementAtOrDefault(
                        i + 1) is { Type: TokenType.Argument, Value: [_, ..] value } ? value
                    : throw new UsageException($"{option.Name} needs a value.")));
            }
        }

        return uses;
    }

    /// <summary>
    /// Opens a file that an option names, such as a matrix or a mapfile. No output may then replace it.
    /// </summary>
    public Input OpenSideFile(string path, Option option, bool inputIsTaken)
    {
        Input file = path == "-" && inputIsTaken
            ? throw new UsageException($"{option.Name} takes a file here, not standard input.")
            : Directory.Exists(path)
                ? throw new UsageException($"{option.Name} takes a file, and '{path}' is a folder.")
            : Input.OpenTyped(path);
        _sideFiles.Add((file.Source.Stat, option));
        return file;
    }

    /// <summary>Opens an output by its name.</summary>
    public Output OpenFile(string path, Input? input)
    {
        // Reading the mapfile puts it among the files that no output may replace.
        _ = Map;
        FileStat? existing = path == "-" || _sideFiles.Count == 0 ? null : FileStat.OfTarget(path);
        return _sideFiles.Find(file => file.Stat?.IsSameFileAs(existing) == true).Option is Option option
            ? throw new UsageException($"'{path}' is what {option.Name} reads. Choose another output.")
            : Output.Open(path, input, Get(SharedOptions.Force));
    }

    /// <summary>Adds --threads, --memory and the log to a stage's options.</summary>
    public T WithResources<T>(T options)
        where T : CodingOptions => (T)((CodingOptions)options with
        {
            Threads = Get(SharedOptions.Threads) ?? options.Threads,
            Memory = Get(SharedOptions.Memory) ?? options.Memory,
            Logger = Get(SharedOptions.Verbose) ? StartLog() : options.Logger,
        });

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
    /// A pipeline that reads a container into <paramref name="stage"/>, with what --erasures and read errors flag.
    /// </summary>
    public Pipeline Reading(IStage stage) =>
        new(Map is null ? [stage] : [new FlagErasuresStage(Map), stage]) { EraseUnreadableSectors = true };

    public async Task RunAsync(string verb, Pipeline pipeline, Input input, Output? output)
    {
        // The pool has one thread for each core, which is fastest. A pipe at either end may hold one of them for ever.
        int mayBlock = (input.Stream.CanSeek ? 0 : 1) + (output?.MayBlock == true ? 1 : 0);
        ThreadPool.SetMinThreads(Environment.ProcessorCount + mayBlock, 1);

        long before = input.Stream.Transferred;
        Task work = pipeline.RunAsync(input.Stream, output?.Stream ?? Stream.Null, token);

        // In a shell pipeline only an end that has a file draws the bar, or several would fight over one line.
        bool hasAFile = input.Length is not null || output?.IsFile != false;
        bool dataOnTerminal = output is { IsFile: false } && !Console.IsOutputRedirected;
        if (hasAFile && !dataOnTerminal && ShowsProgress)
        {
            await ProgressBar.ShowWhileAsync(work, () => new(verb, input.Stream.Transferred - before, input.Length));
        }

        await work;

        // Ctrl+C also ends the program that feeds us, and its end must not pass for the end of the data.
        token.ThrowIfCancellationRequested();
    }

    /// <summary>Runs an operation on a parity set, with --threads, --memory and a progress bar.</summary>
    public async Task<TReport> RunOnSetAsync<TOptions, TReport>(
        TOptions options, Func<TOptions, CancellationToken, TReport> run)
        where TOptions : SetOptions
    {
        LatestProgress progress = new();
        options = (TOptions)((SetOptions)WithResources(options) with { Progress = ShowsProgress ? progress : null });
        if (!ShowsProgress)
        {
            return UsageException.Guard(null, () => run(options, token));
        }

        // The bar needs a thread of the pool while the work has all the others.
        ThreadPool.SetMinThreads(Environment.ProcessorCount + 1, 1);
        Task<TReport> work = Task.Run(() => UsageException.Guard(null, () => run(options, token)));
        await ProgressBar.ShowWhileAsync(work, () => progress.State);
        return await work;
    }

    /// <summary>Tells the result, as JSON or in words. A loss is told in words whatever the options.</summary>
    public ExitCode Conclude(ExitCode code, Func<JsonObject> json, IEnumerable<string> words, bool insist = false)
    {
        if (Get(SharedOptions.Json))
        {
            PrintJson(json());
        }

        Tell(words, insist || code == ExitCode.BeyondRepair);
        return code;
    }

    public void Tell(IEnumerable<string> words, bool insist)
    {
        foreach (string[] lines in insist || !(Get(SharedOptions.Json) || Get(SharedOptions.Quiet))
            ? words.Chunk(1000)
            : [])
        {
            Messages.Write(lines);
        }
    }

    /// <summary>Refuses options that mean nothing for a container.</summary>
    public void RefuseForContainer(params Option[] options)
    {
        if (InOrder(options) is [(Option option, _), ..])
        {
            throw new UsageException($"{option.Name} is for a parity set (.fecp), and this is taken for a container.");
        }
    }

    private static void PrintJson(JsonObject json) =>
        StandardStreams.Print(json.ToJsonString() + Environment.NewLine);

    private ErasureMap ReadMap(string path)
    {
        using Input file = OpenSideFile(path, SharedOptions.Erasures, inputIsTaken: true);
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
