namespace FecStream.Files;

/// <summary>How a part stands to the files that are there now.</summary>
internal sealed class PartComparison(Part part)
{
    public Part Part => part;

    /// <summary>The files that have their recorded name, size and modification time.</summary>
    public List<Entry> Members { get; } = [];

    public long MemberBytes { get; set; }

    /// <summary>
    /// Those of the members whose change time or permissions have changed. They may have been written to.
    /// </summary>
    public List<Entry> Touched { get; } = [];

    /// <summary>
    /// Files that are surely recorded ones and have their time, with another name or size; and files that are known to
    /// be damaged. They must not be protected anywhere else before they have been compared with this part.
    /// </summary>
    public List<(PartRecord Record, Entry Now)> Moved { get; } = [];

    /// <summary>Files that only have the size and time of one that has gone. The service never repairs them.</summary>
    public List<(PartRecord Record, Entry Now)> Guessed { get; } = [];

    /// <summary>The records that no member answers to: edited, renamed or deleted.</summary>
    public List<PartRecord> Departed { get; } = [];

    /// <summary>The records whose files are members of another part.</summary>
    public List<PartRecord> Ceded { get; } = [];

    /// <summary>Whether that other part has different content for any of them.</summary>
    public bool HasOlderContent { get; set; }

    /// <summary>
    /// Whether it records anything that the tree may no longer have, so that there is a reason to hold it.
    /// </summary>
    public bool RecordsLostContent => Departed.Count > 0 || HasOlderContent;

    /// <summary>The records in folders that cannot be read.</summary>
    public List<PartRecord> OutOfReach { get; } = [];

    /// <summary>The files that it answers for.</summary>
    public IEnumerable<Entry> Files => Members.Concat(Moved.Concat(Guessed).Select(move => move.Now));

    /// <summary>Their paths, and those that are out of reach.</summary>
    public IEnumerable<string> Paths =>
        Files.Select(file => file.Path).Concat(OutOfReach.Select(record => record.Path));

    /// <summary>The recorded paths of all that it may repair.</summary>
    public IEnumerable<string> RecordedPaths => Members.Select(file => file.Path)
        .Concat(Moved.Select(move => move.Record).Concat(OutOfReach).Select(record => record.Path));

    /// <summary>Takes some guesses for moves, so that a check compares those files with their records.</summary>
    public void TrustGuesses(IEnumerable<string> paths)
    {
        HashSet<string> trusted = [.. paths];
        Moved.AddRange(Guessed.Where(move => trusted.Contains(move.Now.Path)));
        Guessed.RemoveAll(move => trusted.Contains(move.Now.Path));
    }

    /// <summary>The paths that some of those have now.</summary>
    public Dictionary<string, string> Renamed => Moved.ToDictionary(move => move.Record.Path, move => move.Now.Path);
}
