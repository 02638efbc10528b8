namespace FecStream.Files;

/// <summary>
/// Which of a part's files are unchanged, renamed, edited or deleted on disk, going by metadata alone.
/// </summary>
internal sealed class PartComparison(ParityPart part)
{
    public ParityPart Part => part;

    /// <summary>
    /// The files that this part covers and that still have their recorded name, size and modification time.
    /// </summary>
    public List<TreeEntry> Members { get; } = [];

    public long MemberBytes { get; set; }

    /// <summary>
    /// The members whose change time or permissions have changed. A program may have written to them.
    /// </summary>
    public List<TreeEntry> Touched { get; } = [];

    /// <summary>
    /// Files that are certainly the recorded ones and have the recorded time, but a different name or size; and files
    /// that are known to be damaged. These files must be compared with this part before another part protects them.
    /// </summary>
    public List<(PartFileRecord Record, TreeEntry Now)> Moved { get; } = [];

    /// <summary>
    /// Possible renames: files that match a vanished file only in size and time. The service never repairs them.
    /// </summary>
    public List<(PartFileRecord Record, TreeEntry Now)> PossiblyMoved { get; } = [];

    /// <summary>The records whose files were edited, renamed or deleted.</summary>
    public List<PartFileRecord> OutdatedRecords { get; } = [];

    /// <summary>The records whose files are covered by another part that takes precedence.</summary>
    public List<PartFileRecord> Superseded { get; } = [];

    /// <summary>
    /// Whether any record in <see cref="Superseded"/> has a different hash in the part that now covers the file.
    /// </summary>
    public bool HasOlderContent { get; set; }

    /// <summary>
    /// Whether the part records content that the tree may no longer have, which is a reason to hold the part.
    /// </summary>
    public bool RecordsLostContent => OutdatedRecords.Count > 0 || HasOlderContent;

    /// <summary>
    /// The records whose files cannot be inspected, because the file or a parent folder is unreadable.
    /// </summary>
    public List<PartFileRecord> Inaccessible { get; } = [];

    /// <summary>All the files on disk that this part covers: its members, and moved or possibly moved files.</summary>
    public IEnumerable<TreeEntry> Files => Members.Concat(Moved.Concat(PossiblyMoved).Select(move => move.Now));

    /// <summary>The paths of <see cref="Files"/> and of the inaccessible records.</summary>
    public IEnumerable<string> Paths =>
        Files.Select(file => file.Path).Concat(Inaccessible.Select(record => record.Path));

    /// <summary>The recorded paths of all the files that this part may repair.</summary>
    public IEnumerable<string> RecordedPaths => Members.Select(file => file.Path)
        .Concat(Moved.Select(move => move.Record).Concat(Inaccessible).Select(record => record.Path));

    /// <summary>
    /// Treats the possible renames to the given paths as certain, so that a check compares those files with their
    /// records.
    /// </summary>
    public void ConfirmMoves(IEnumerable<string> paths)
    {
        HashSet<string> trusted = [.. paths];
        Moved.AddRange(PossiblyMoved.Where(move => trusted.Contains(move.Now.Path)));
        PossiblyMoved.RemoveAll(move => trusted.Contains(move.Now.Path));
    }

    /// <summary>Maps the recorded path of each file in <see cref="Moved"/> to its current path.</summary>
    public Dictionary<string, string> Renamed => Moved.ToDictionary(move => move.Record.Path, move => move.Now.Path);
}
