using System.CommandLine;
using System.Text.Json.Nodes;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

internal sealed class ProtectCommand() : FileCommand(
    "protect",
    "Write one parity file for a file or a folder, and leave them as they are.",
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
        Flag("--repair", "With --update or --incremental: repair damage first. Moves and deletions stay.");

    private static readonly Option<string[]> Accept =
        Patterns("--accept", "With --update or --incremental: take what matches as it is, even if it "
            + "seems damaged or unmounted.");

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

    protected override Task<ExitCode> RunAsync(Session session)
    {
        string path = session.Get(Source)!;
        RefuseWrongCall(session, path);
        ProtectOptions options = new()
        {
            Redundancy = session.Get(Redundancy),
            Exclude = session.Patterns(Exclude),
            IfExists = session.Get(Update) ? ExistingSet.Update
                : session.Get(Force) ? ExistingSet.Replace : ExistingSet.Refuse,
            Repair = session.Get(Repair),
            Accept = session.Patterns(Accept) ?? [],
        };
        return session.Get(Incremental)
            ? KeepFolderAsync(session, path, options)
            : WriteSetAsync(session, path, options);
    }

    private static void RefuseWrongCall(Session session, string path)
    {
        if (path == "-" || session.Get(Set) == "-")
        {
            throw new UsageException(
                "protect works on files that stay where they are. For a stream, use 'fecstream encode'.");
        }

        bool isUpdate = session.Get(Update) || session.Get(Incremental);
        if (!isUpdate && session.InOrder(Repair, Accept) is [(Option option, _), ..])
        {
            throw new UsageException($"{option.Name} goes with --update or --incremental.");
        }

        if (session.Get(Incremental) && (session.Get(Update) || session.Get(Force)))
        {
            throw new UsageException(
                "--incremental keeps a parity folder, and --update and --force are for a parity file.");
        }
    }

    private static async Task<ExitCode> WriteSetAsync(Session session, string path, ProtectOptions options)
    {
        string set = session.Get(Set) ?? ParitySet.PathFor(path);

        // A second set would be made from any rot, and verify would then prefer it to the first.
        if (session.Get(Set) is null && options.IfExists == ExistingSet.Update && !FileSystem.Exists(set))
        {
            set = SetTarget.SetInside(path) ?? set;
        }

        if (options.IfExists == ExistingSet.Replace && FileSystem.IsFile(set))
        {
            session.Tell(
                ["With --force, the files are taken as they are, rot and all. --update would look for rot first."],
                false);
        }

        ProtectReport report =
            await session.RunOnSetAsync(options, (given, token) => ParitySet.Protect(path, set, given, token));
        ProtectText text = new(report, CommandsFor(session, path, set, options));
        return Conclude(session, report, () => SetJson.From(report, set), text.OfSet(set));
    }

    private static async Task<ExitCode> KeepFolderAsync(Session session, string path, ProtectOptions options)
    {
        string folder = session.Get(Set) ?? Path.Join(path, ParityFolder.UsualName);
        IncrementalReport result =
            await session.RunOnSetAsync(
                options, (given, token) => new IncrementalUpdate(path, folder, given, TimeProvider.System).Run(token));
        ProtectText text = new(result.Report, CommandsFor(session, path, folder, options));
        session.Tell(result.Notices.Select(notice => $"Warning: {notice}"), insist: true);
        ExitCode code = Conclude(session, result.Report, AsJson, text.OfFolder(folder, result.Parts));
        return code == ExitCode.Success && result.HasFailed ? ExitCode.InputOutput : code;

        JsonObject AsJson()
        {
            JsonObject json = SetJson.From(result.Report, folder);
            json["sets"] = new MultiSetInfo(folder, result.Parts).AsJson();
            json["warnings"] = SetJson.Texts(result.Notices);
            return json;
        }
    }

    // A command that is suggested must keep the options of this one, or it would refuse for another reason.
    private static SetCommands CommandsFor(Session session, string path, string set, ProtectOptions options) =>
        new(set, set == ParitySet.PathFor(path) || (session.Get(Incremental) && session.Get(Set) is null) ? null : path,
            path, session.Get(Incremental))
        {
            UpdateOptions =
            [
                .. options.Redundancy is double percent ? (string[])["-r", $"{percent}"] : [],
                .. (options.Exclude ?? []).SelectMany(pattern => (string[])["--exclude", pattern]),
                .. options.Accept.SelectMany(pattern => (string[])["--accept", pattern]),
            ],
        };

    private static ExitCode Conclude(
        Session session, ProtectReport report, Func<JsonObject> json, IEnumerable<string> words)
    {
        ExitCode code = report.Problems.Any(problem => problem.Kind is ProblemKind.Damaged or ProblemKind.EmptyFolder)
            ? ExitCode.Repairable
            : report.Problems.Any(problem => problem.Kind != ProblemKind.Special)
                ? ExitCode.InputOutput
                : ExitCode.Success;

        // A quiet run from cron must still tell of these.
        bool isNotable =
            report.Emptied.Count + report.DroppedPatterns.Count + report.Repaired.Count > 0 && !session.Get(Json);
        return session.Conclude(code, json, words, insist: code != ExitCode.Success || isNotable);
    }
}
