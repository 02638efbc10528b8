using System.CommandLine;
using System.Text.Json.Nodes;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>
/// The `protect` command: creates or updates the parity file, or the parity folder, for a file or folder.
/// </summary>
internal sealed class ProtectCommand() : FileCommand(
    "protect",
    "Write one parity file for a file or a folder. The protected files are not changed.",
    Operand("PATH", "The file or folder. The parity file is PATH.fecp.", required: true),
    Set, Redundancy, Update, Incremental, Repair, Accept, Exclude, Force, Threads, Memory)
{
    private static readonly Option<string> Set =
        FileName("--output", "SET", "Where to write the parity file, or with --incremental the parity folder.", "-o");

    private static readonly Option<bool> Update =
        Flag("--update", "Accept edits, additions and deletions into the set. It refuses if a file seems damaged.");

    private static readonly Option<bool> Incremental = Flag(
        "--incremental",
        "Make or update the parity folder PATH/.fecstream, and read little more than what has changed.");

    private static readonly Option<bool> Repair =
        Flag("--repair", "With --update or --incremental: repair damage first. Moves and deletions are kept.");

    private static readonly Option<string[]> Accept =
        Patterns("--accept", "With --update or --incremental: accept matching files as they are, even if they "
            + "seem damaged or unmounted.");

    private static readonly Option<string[]> Exclude =
        Patterns("--exclude", "Leave out what matches, such as '*.tmp', 'cache/' or 'raw/**/*.xmp'.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream protect photos", "Write photos.fecp, with 10% parity for the whole folder."),
        ("fecstream protect photos --update", "Bring it up to date after you have added, edited or deleted files."),
        ("fecstream protect photos --update --repair", "The same, and repair any damage first."),
        ("fecstream protect archive --incremental", "For a large folder that keeps changing: run this from cron."),
        ("fecstream protect photos -r 25 -o /mnt/other/photos.fecp", "Keep more parity, on another disk."),
    ];

    protected override Task<ExitCode> RunAsync(CommandContext context)
    {
        string path = context.Get(Source)!;
        ValidateOptions(context, path);
        ProtectOptions options = new()
        {
            Redundancy = context.Get(Redundancy),
            Exclude = context.Patterns(Exclude),
            IfExists = ExistingSetPolicy(context),
            Repair = context.Get(Repair),
            Accept = context.Patterns(Accept) ?? [],
        };
        return context.Get(Incremental)
            ? UpdateParityFolderAsync(context, path, options)
            : WriteSetAsync(context, path, options);
    }

    private static ExistingSet ExistingSetPolicy(CommandContext context)
    {
        if (context.Get(Update))
        {
            return ExistingSet.Update;
        }

        return context.Get(Force) ? ExistingSet.Replace : ExistingSet.Refuse;
    }

    private static void ValidateOptions(CommandContext context, string path)
    {
        if (path == "-" || context.Get(Set) == "-")
        {
            throw new UsageException(
                "protect works on files that stay where they are. For a stream, use 'fecstream encode'.");
        }

        bool isUpdate = context.Get(Update) || context.Get(Incremental);
        if (!isUpdate && context.OccurrencesOf(Repair, Accept) is [(Option option, _), ..])
        {
            throw new UsageException($"{option.Name} goes with --update or --incremental.");
        }

        if (context.Get(Incremental) && (context.Get(Update) || context.Get(Force)))
        {
            throw new UsageException(
                "--incremental keeps a parity folder, and --update and --force are for a parity file.");
        }
    }

    private static async Task<ExitCode> WriteSetAsync(CommandContext context, string path, ProtectOptions options)
    {
        string set = context.Get(Set) ?? ParitySet.PathFor(path);

        // Update a parity file that is inside the folder, if there is one. A new one beside the folder would be
        // computed from files that may be damaged, and verify would then prefer the new one.
        if (context.Get(Set) is null && options.IfExists == ExistingSet.Update && !FileSystem.Exists(set))
        {
            set = SetTarget.SetInside(path) ?? set;
        }

        if (options.IfExists == ExistingSet.Replace && FileSystem.IsFile(set))
        {
            context.PrintLines(
                ["With --force, any damage in the files is protected too. --update would check for damage first."],
                false);
        }

        ProtectReport report =
            await context.RunOnSetAsync(options, (given, token) => ParitySet.Protect(path, set, given, token));
        ProtectText text = new(report, CommandsFor(context, path, set, options));
        return ReportResult(context, report, () => SetJson.From(report, set), text.OfSet(set));
    }

    private static async Task<ExitCode> UpdateParityFolderAsync(
        CommandContext context, string path, ProtectOptions options)
    {
        string folder = context.Get(Set) ?? Path.Join(path, ParityFolder.DefaultName);
        IncrementalReport result =
            await context.RunOnSetAsync(
                options, (given, token) => new IncrementalUpdate(path, folder, given, TimeProvider.System).Run(token));
        ProtectText text = new(result.Report, CommandsFor(context, path, folder, options));
        context.PrintLines(result.Notices.Select(notice => $"Warning: {notice}"), evenIfQuiet: true);
        ExitCode code = ReportResult(context, result.Report, AsJson, text.OfFolder(folder, result.Parts));
        return code == ExitCode.Success && result.HasFailed ? ExitCode.InputOutput : code;

        JsonObject AsJson()
        {
            JsonObject json = SetJson.From(result.Report, folder);
            json["sets"] = new MultiSetInfo(folder, result.Parts).AsJson();
            json["warnings"] = SetJson.Texts(result.Notices);
            return json;
        }
    }

    // A suggested command must repeat this run's options. Otherwise it could be refused for a different reason.
    private static SuggestedCommands CommandsFor(
        CommandContext context, string path, string set, ProtectOptions options)
    {
        bool isAtDefaultPath = set == ParitySet.PathFor(path) || (context.Get(Incremental) && context.Get(Set) is null);
        return new(set, isAtDefaultPath ? null : path, path, context.Get(Incremental))
        {
            UpdateOptions =
            [
                .. options.Redundancy is double percent ? (string[])["-r", $"{percent}"] : [],
                .. (options.Exclude ?? []).SelectMany(pattern => (string[])["--exclude", pattern]),
                .. options.Accept.SelectMany(pattern => (string[])["--accept", pattern]),
            ],
        };
    }

    private static ExitCode ExitCodeFor(ProtectReport report)
    {
        if (report.Problems.Any(problem => problem.Kind is ProblemKind.Damaged or ProblemKind.EmptyFolder))
        {
            return ExitCode.Repairable;
        }

        // Skipping a special file, such as a pipe or a device, is not a failure.
        bool hasFailure = report.Problems.Any(problem => problem.Kind != ProblemKind.Special);
        return hasFailure ? ExitCode.InputOutput : ExitCode.Success;
    }

    private static ExitCode ReportResult(
        CommandContext context, ProtectReport report, Func<JsonObject> json, IEnumerable<string> words)
    {
        ExitCode code = ExitCodeFor(report);

        // Emptied files, dropped exclude patterns and repairs are reported even with --quiet, as in a run from cron.
        bool isNotable =
            report.Emptied.Count + report.DroppedPatterns.Count + report.Repaired.Count > 0 && !context.Get(Json);
        return context.ReportResult(code, json, words, evenIfQuiet: code != ExitCode.Success || isNotable);
    }
}
