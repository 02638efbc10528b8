using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Service;

/// <summary>The result of an <see cref="IncrementalUpdate"/>.</summary>
/// <param name="Report">
/// The same report as for the update of a single set, but without <see cref="ProtectReport.Set"/>.
/// </param>
/// <param name="Parts">The parts after the update.</param>
/// <param name="Notices">The alarms that the service would have raised.</param>
/// <param name="HasFailed">Whether a set could not be read or written.</param>
internal sealed record IncrementalReport(
    ProtectReport Report, IReadOnlyList<ParityPart> Parts, List<string> Notices, bool HasFailed);

/// <summary>
/// Implements "protect --incremental": brings a parity folder up to date once, using the service's steps with the
/// repair policy of the protect command.
/// </summary>
internal sealed class IncrementalUpdate(string path, string parityPath, ProtectOptions options, TimeProvider time)
{
    private readonly PathSelection _accepted = new(options.Accept);
    private readonly List<FolderEvent> _events = [];
    private readonly Dictionary<string, FileProblem> _problems = [];
    private readonly FolderNotes _oldNotes = FolderNotes.Read(ProtectedTree.Resolve(parityPath));
    private Dictionary<string, PartFileRecord> _before = [];
    private bool _isRefused;

    /// <inheritdoc cref="FolderSettings.SetSize"/>
    public (long Bytes, int Files)? SetSize { get; init; }

    public IncrementalReport Run(CancellationToken cancellationToken)
    {
        FolderSettings settings = Settings(cancellationToken);
        FolderReporter reporter = new(path, NullLogger.Instance, _events.Add)
        {
            OnNotProtected = problem => _problems[problem.Path] = problem,
        };
        FolderMaintainer maintainer = new(settings, reporter, time);
        FolderState view = maintainer.CatchUp(mayBeEmpty: _accepted.ContainsEverything, MayStart, cancellationToken);
        ProtectReport report = _isRefused ? new() { Problems = [.. _problems.Values] } : Report(view, settings);
        return new IncrementalReport(report, view.Parity.Parts, [.. _events.SelectMany(NoticesOf)], HasFailed);
    }

    private bool HasFailed =>
        _events.Exists(folderEvent => folderEvent.Reason is Alarm.Update or Alarm.Scrub or Alarm.Parity or Alarm.Notes);

    private static IEnumerable<string> NoticesOf(FolderEvent folderEvent) => folderEvent.Kind switch
    {
        "alarm" or "parityDamaged" => [folderEvent.Message],
        "written" => folderEvent.Files.Select(file =>
            $"'{file.Path}' is protected as it is, and may have damage in it. To restore it: "
            + $"{folderEvent.Commands[file.Path]}"),
        _ => [],
    };

    // The record of each file, taken from the part that covers the file.
    private static Dictionary<string, PartFileRecord> CurrentRecords(FolderState view) => view.Assignment.Comparisons
        .SelectMany(comparison => comparison.Part.IsHeld
            ? comparison.Part.Records.IntersectBy(comparison.RecordedPaths, record => record.Path)
            : comparison.Part.Records)
        .Where(record => record.Kind == EntryKind.File).DistinctBy(record => record.Path)
        .ToDictionary(record => record.Path);

    private FolderSettings Settings(CancellationToken cancellationToken)
    {
        (string root, string parity) = (ProtectedTree.Resolve(path), ProtectedTree.Resolve(parityPath));
        FileStat stat =
            FileErrors.Guard("read", $"'{path}'", () => FileStat.Of(root) ?? throw new DirectoryNotFoundException());
        if (stat.Kind != EntryKind.Folder)
        {
            throw new ArgumentException($"An incremental update is for a folder, and '{path}' is not one.");
        }

        RequireAParityFolder(root, parity);
        FolderSettings defaults = new(root);
        return defaults with
        {
            ParityPath = parity,
            Redundancy = options.Redundancy ?? RedundancyOfNewestPart(parity, cancellationToken) ?? defaults.Redundancy,
            Exclude = options.Exclude ?? _oldNotes.Exclude,
            Settle = TimeSpan.Zero,
            Rule = RepairPolicy.ForUpdate(options.Repair, _accepted),
            Repair = options.Repair,
            RefusesLookalikes = true,
            Disk = options.Disk,
            Resources = options.ForCheck(),
            SetSize = SetSize ?? defaults.SetSize,
        };
    }

    private void RequireAParityFolder(string root, string parity)
    {
        bool isFree = !FileSystem.Exists(parity)
            || (FileSystem.IsFolder(parity) && FileSystem.NamesIn(parity).TrueForAll(ParityFolder.IsOwnName));
        if (parity == root || !(isFree || ParityFolder.IsParityFolder(parity)))
        {
            throw new ArgumentException($"'{parityPath}' cannot be the parity folder. Name a new folder of its own.");
        }
    }

    private static double? RedundancyOfNewestPart(string parity, CancellationToken cancellationToken)
    {
        IEnumerable<string> sets = FileSystem.IsFolder(parity) ? FileSystem.NamesIn(parity) : [];
        double? redundancy = null;
        foreach (string name in sets.Where(ParityFolder.IsLivePart).OrderDescending(StringComparer.Ordinal)
            .TakeWhile(_ => redundancy is null))
        {
            FileErrors.Try(() =>
                redundancy = ParitySet.ReadInfo(Path.Join(parity, name), cancellationToken).Redundancy);
        }

        return redundancy;
    }

    // Remembers the records before the update, and refuses the update if a folder seems to be unmounted.
    private bool MayStart(FolderState view)
    {
        _before = CurrentRecords(view);
        ExcludeRules excluded = new(view.Settings.Exclude);
        HashSet<string> gone = [.. view.Assignment.Comparisons.Where(comparison => !comparison.Part.IsHeld)
            .SelectMany(comparison => comparison.OutdatedRecords
                .Except(comparison.Moved.Concat(comparison.PossiblyMoved).Select(move => move.Record)))
            .Select(record => record.Path)
            .Where(name => view.Listing[name] is null && !_accepted.Contains(name) && !excluded.Covers(name))];
        IEnumerable<(string, long, bool)> files =
            _before.Values.Select(record => (record.Path, record.Size, gone.Contains(record.Path)));
        List<FileProblem> unmounted =
            UnmountedFolderDetector.Find(view.Tree, view.Settings.Exclude, files, _oldNotes.Mounts);
        unmounted.ForEach(problem => _problems[problem.Path] = problem);
        _isRefused = unmounted.Count > 0;
        return !_isRefused;
    }

    private ProtectReport Report(FolderState view, FolderSettings settings)
    {
        List<FileReport> found =
            [.. _events.Where(folderEvent => folderEvent.Kind is "repaired" or "damaged" or "beyondRepair")
                .SelectMany(folderEvent => folderEvent.Files)];
        HashSet<string> damaged =
            [.. view.Notes.Sets.Values.SelectMany(notes => notes.Damage).Select(damage => damage.Path)];
        foreach (FileReport file in found.Where(file => !file.WasRestored && damaged.Contains(file.Path)))
        {
            _problems[file.Path] = ProblemOf(file);
        }

        IEnumerable<TreeEntry> waiting =
            view.Assignment.Comparisons.Where(comparison => comparison.Part.IsHeld)
                .SelectMany(comparison => comparison.Files);
        foreach (TreeEntry file in view.Assignment.UnassignedFiles.Concat(waiting))
        {
            _problems.TryAdd(file.Path, HasFailed
                ? new FileProblem(file.Path, ProblemKind.Unreadable, "its set could not be written")
                : FileProblem.Changed(file.Path));
        }

        Dictionary<string, PartFileRecord> after = CurrentRecords(view);
        List<PartFileRecord> edited =
            [.. after.Values.Where(now =>
                _before.TryGetValue(now.Path, out PartFileRecord? old) && old.Hash != now.Hash)];
        return new ProtectReport
        {
            Problems = [.. _problems.Values.OrderBy(problem => problem.Path, TreeEntry.PathOrder)],
            Changes = new SetChanges(
                after.Keys.Except(_before.Keys).Count(), edited.Count, _before.Keys.Except(after.Keys).Count()),
            Repaired = found.FindAll(file => file.WasRestored),
            Emptied = [.. edited.Where(now => now.Size == 0).Select(now => now.Path).Order(TreeEntry.PathOrder)],
            DroppedPatterns = [.. _oldNotes.Exclude.Except(settings.Exclude)],
        };
    }

    private FileProblem ProblemOf(FileReport file)
    {
        bool isUnreadable =
            file.Status == FileStatus.Unreadable || (file.Cause == DifferenceCause.Edit && file.Error is not null);
        string evidence = file.Cause is DifferenceCause cause ? RepairPolicy.Explain(cause) : "it cannot be read";
        string?[] reasons =
            [evidence, file.Error, file.IsRestorable ? null : "too much is damaged, edited or deleted for the parity"];
        return new FileProblem(file.Path, isUnreadable ? ProblemKind.Unreadable : ProblemKind.Damaged,
            string.Join("; ", reasons.OfType<string>()))
        {
            Cause = file.Cause,
            RecordedPath = file.Path,
            HasFailedRepair = !file.IsRestorable || (options.Repair && file.Cause != DifferenceCause.Unknown),
        };
    }
}
