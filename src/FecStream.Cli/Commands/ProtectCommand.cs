using System.CommandLine;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

internal sealed class ProtectCommand() : FileCommand(
    "protect",
    "Write one parity file for a file or a folder, and leave them as they are.",
    Operand("PATH", "The file or folder. The parity file is PATH.fecp.", required: true),
    Set, Redundancy, Update, Exclude, Force, Threads, Memory)
{
    private static readonly Option<string> Set = FileName("--output", "SET", "Where to write the parity file.", "-o");

    private static readonly Option<bool> Update =
        Flag("--update", "Accept edits, additions and deletions into the set. It refuses if a file has rotted.");

    private static readonly Option<string[]> Exclude = new("--exclude")
    {
        HelpName = "GLOB",
        Description = "Leave out what matches, such as '*.tmp', 'cache/' or 'raw/**/*.xmp'. May be given several times.",
    };

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream protect photos", "Write photos.fecp, with 10% parity for the whole folder."),
        ("fecstream protect photos --update", "Bring it up to date after you have added, edited or deleted files."),
        ("fecstream protect photos -r 25 -o /mnt/other/photos.fecp", "Keep more parity, on another disk."),
    ];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        string path = session.Get(Source)!, set = session.Get(Set) ?? ParitySet.PathFor(path);
        if (path == "-" || set == "-")
        {
            throw new UsageException("protect works on files that stay where they are. For a stream, use 'fecstream encode'.");
        }

        ProtectOptions options = new()
        {
            Redundancy = session.Get(Redundancy),
            Exclude = session.Get(Exclude) is [_, ..] patterns ? patterns : null,
            IfExists = session.Get(Update) ? ExistingSet.Update : session.Get(Force) ? ExistingSet.Replace : ExistingSet.Refuse,
        };
        if (options.IfExists == ExistingSet.Replace && File.Exists(set))
        {
            session.Tell(
                ["With --force, the files are taken as they are, rot and all. --update would look for rot first."], false);
        }

        ProtectReport report = await session.RunOnSetAsync(options, (given, token) => ParitySet.Protect(path, set, given, token));
        ExitCode code = report.Problems.Any(problem => problem.Kind == ProblemKind.Damaged) ? ExitCode.Repairable
            : report.Problems.Any(problem => problem.Kind != ProblemKind.Special) ? ExitCode.InputOutput
            : ExitCode.Success;
        return session.Conclude(code, () => SetJson.From(report, set), SetText.Of(report, set), insist: code != ExitCode.Success);
    }
}
