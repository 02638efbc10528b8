namespace FecStream.Service;

/// <summary>
/// Compares the hashes of the files that an update has read with their old records. For each file that differs, applies
/// the folder's repair policy to decide whether the change is an edit or may be damage.
/// </summary>
/// <param name="view">The state of the protected folder.</param>
/// <param name="comparison">The old part that the update succeeds, if any.</param>
/// <param name="undo">The undo records of the folder's repairs.</param>
internal sealed class UpdateClassifier(FolderState view, PartComparison? comparison, SetUndoHistory undo)
{
    // If at least this many new files have the sizes and times of deleted files, the matches are not a coincidence.
    private const int ManyLookalikes = 8;

    private Dictionary<string, (TreeEntry File, ContentHash Hash)> _read = [];
    private HashSet<ContentHash>? _heldContent;

    /// <summary>
    /// Returns whether a repair of a file was interrupted, so that only a full check can classify the file.
    /// </summary>
    public Func<PartFileRecord, bool> NeedsCheck { get; init; } = _ => false;

    /// <summary>The files whose content again equals an old version for which a part is held.</summary>
    public List<string> Restored { get; } = [];

    /// <summary>The changed files that may get new parity only if the old part is held.</summary>
    public List<HeldFile> ToHold { get; } = [];

    /// <summary>
    /// New files that have the size and time of a vanished file but different content. Each may be an unrelated file,
    /// or the vanished file renamed and damaged.
    /// </summary>
    public List<(PartFileRecord Record, TreeEntry Now)> Lookalikes { get; } = [];

    /// <summary>The parts in which a damaged file was discovered by reading a new hard link to that file.</summary>
    public HashSet<PartComparison> PartsWithHardLinkedRot { get; } = [];

    /// <summary>Whether a problem is about a new hard link to a damaged file that a part already covers.</summary>
    public static bool IsHardLinkToRot(FileProblem problem) => problem is { Kind: ProblemKind.Damaged, Cause: null };

    /// <summary>Returns the given records whose content is in none of the files that the update has read.</summary>
    public List<PartFileRecord> FindLost(List<PartFileRecord> records)
    {
        HashSet<(long, ContentHash)> present = [.. _read.Values.Select(one => (one.File.Size, one.Hash))];
        return records.FindAll(record => !present.Contains((record.Size, record.Hash)));
    }

    /// <summary>Returns the files that must not be accepted before their part has been checked.</summary>
    public List<FileProblem> Classify(List<(TreeEntry File, ContentHash Hash)> read)
    {
        _read = read.ToDictionary(one => one.File.Path);
        return [.. comparison is null ? [] : ClassifyOwnFiles(comparison), .. FindHardLinksToRot()];
    }

    // Whether a file that matches a record in size and time is plausibly the same file. A time in whole seconds is weak
    // evidence, because unrelated files extracted from one archive often share such a time.
    private static bool MayBeTheSame(PartFileRecord record, TreeEntry now)
    {
        bool lacksFileId = record.StableFileId == 0 || now.Stat.StableFileId == 0;
        bool hasPreciseTime = record.Modified.Nanoseconds != 0;
        return lacksFileId || hasPreciseTime || Path.GetFileName(record.Path) == Path.GetFileName(now.Path);
    }

    private List<FileProblem> ClassifyOwnFiles(PartComparison own)
    {
        EvidenceCollector evidence = CollectorFor(own);
        List<(PartFileRecord Record, TreeEntry Now)> differing = [];
        foreach ((PartFileRecord record, TreeEntry now) in RecordedFiles(own))
        {
            if (Differs(record, now))
            {
                differing.Add((record, now));
            }
            else
            {
                evidence.Intact.Add(record.ToEntry(), now.Stat.Modified);
            }
        }

        // Where the file system has no stable file IDs, files that have swapped names are recognised by their content.
        HashSet<(long, FileTime, ContentHash)> displaced =
            [.. view.OutdatedContent, .. differing.Where(one => one.Record.Size > 0).Select(one => one.Record.Content)];
        List<(PartFileRecord Record, TreeEntry Now)> lookalikes = own.PossiblyMoved.FindAll(move =>
            _read.ContainsKey(move.Now.Path) && Differs(move.Record, move.Now) && !IsDisplaced(move.Now));
        bool areMany = lookalikes.Count >= ManyLookalikes;
        lookalikes.RemoveAll(move => !areMany && !MayBeTheSame(move.Record, move.Now));
        (view.Settings.RefusesLookalikes ? differing : Lookalikes).AddRange(lookalikes);

        List<FileProblem> problems = [];
        foreach ((PartFileRecord record, TreeEntry now) in differing.Where(one =>
            one.Record.IsSameFileAs(one.Now) || !IsDisplaced(one.Now)))
        {
            DifferenceCause cause = CauseOf(evidence, record, now);
            ChangeAction remedy = view.Settings.Rule(cause, now.Path);
            if (remedy is ChangeAction.Repair or ChangeAction.Report || NeedsCheck(record))
            {
                problems.Add(
                    new FileProblem(now.Path, ProblemKind.Damaged, RepairPolicy.Explain(cause)) { Cause = cause });
            }
            else if (IsRestoredFromAHeldPart(now))
            {
                Restored.Add(now.Path);
            }
            else if (remedy == ChangeAction.AcceptAndHold || undo.HasUnfinishedRepair(record.Hash))
            {
                ToHold.Add(new HeldFile(now.Path, record.Path, cause));
            }
        }

        return problems;

        bool IsDisplaced(TreeEntry now) => displaced.Contains((now.Size, now.Stat.Modified, _read[now.Path].Hash));
    }

    // Pairs each file that was read with its record, if the file has its recorded name (with any modification time) or
    // was certainly renamed.
    private IEnumerable<(PartFileRecord Record, TreeEntry Now)> RecordedFiles(PartComparison own)
    {
        Dictionary<string, string> renamed = own.Renamed;
        HashSet<string> newNames = [.. own.Moved.Concat(own.PossiblyMoved).Select(move => move.Now.Path)];
        return own.Part.Records.Where(record => record.Kind == EntryKind.File)
            .Where(record => renamed.ContainsKey(record.Path) || !newNames.Contains(record.Path))
            .Select(record => (Record: record, Path: renamed.GetValueOrDefault(record.Path, record.Path)))
            .Where(one => _read.ContainsKey(one.Path))
            .Select(one => (one.Record, _read[one.Path].File));
    }

    private bool Differs(PartFileRecord record, TreeEntry now) =>
        (now.Size, _read[now.Path].Hash) != (record.Size, record.Hash);

    // Compares only the content, not the path, because restoring a file also restores its other hard links.
    private bool IsRestoredFromAHeldPart(TreeEntry now)
    {
        _heldContent ??= [.. view.Parity.Parts.Where(part => part.IsHeld).SelectMany(part => view.Notes.Of(part).HeldFor
            .Join(part.Records, file => file.RecordedPath, record => record.Path, (_, record) => record.Hash))];
        return _heldContent.Contains(_read[now.Path].Hash);
    }

    private EvidenceCollector CollectorFor(PartComparison owner)
    {
        PartNotes notes = view.Notes.Of(owner.Part);
        return new EvidenceCollector(WriteDetector.Of(view.Tree, owner.Part, notes))
        {
            AreTimesLostElsewhere = notes.TimesLost == true,
        };
    }

    private DifferenceCause CauseOf(EvidenceCollector evidence, PartFileRecord record, TreeEntry now) =>
        RepairPolicy.CauseOf(evidence.Collect(record.ToEntry(), now.Stat, view.Tree.PathOf(now.Path)));

    // Finds new hard links to damaged files. Protecting such a hard link would give two parts different content for one
    // file, and they would repair it back and forth.
    private List<FileProblem> FindHardLinksToRot()
    {
        HashSet<string> own = [.. comparison?.Files.Select(file => file.Path) ?? []];
        ILookup<ulong, TreeEntry> hardLinks = _read.Values.Select(one => one.File)
            .Where(file => file.Stat.HasHardLinks && !own.Contains(file.Path)).ToLookup(file => file.Stat.Identity);
        List<FileProblem> problems = [];
        foreach (PartComparison other in hardLinks.Count > 0 ? view.Assignment.Comparisons : [])
        {
            HashSet<string> theirs = [.. other.Files.Select(file => file.Path)];
            Dictionary<string, string> renamed = other.Renamed;
            foreach (PartFileRecord record in other.Part.Records)
            {
                TreeEntry? name = view.Listing[renamed.GetValueOrDefault(record.Path, record.Path)];
                IEnumerable<TreeEntry> otherNames =
                    name is not null && theirs.Contains(name.Path) ? hardLinks[name.Stat.Identity] : [];
                foreach (TreeEntry hardLink in otherNames.Where(hardLink =>
                    hardLink.Path != name!.Path && IsDamaged(other, record, name, hardLink)))
                {
                    PartsWithHardLinkedRot.Add(other);
                    problems.Add(new FileProblem(
                        hardLink.Path, ProblemKind.Damaged, $"it is a hard link to '{name!.Path}', which has rot"));
                }
            }
        }

        return [.. problems.DistinctBy(problem => problem.Path)];
    }

    private bool IsDamaged(PartComparison owner, PartFileRecord record, TreeEntry name, TreeEntry hardLink)
    {
        if (!record.HasRecordedTime(hardLink) || !Differs(record, hardLink))
        {
            return false;
        }

        bool isKnownDamage = view.Notes.Of(owner.Part).Damage.Exists(damage => damage.Path == name.Path);
        return isKnownDamage
            || view.Settings.Rule(CauseOf(CollectorFor(owner), record, hardLink), name.Path)
                is ChangeAction.Repair or ChangeAction.Report;
    }
}
