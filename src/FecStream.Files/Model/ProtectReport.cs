namespace FecStream.Files;

/// <summary>Why a file is not in a new set, or stands in the way of one.</summary>
public enum ProblemKind
{
    /// <summary>It is a device, pipe or socket, or a folder of the service's parity. This is only a notice.</summary>
    Special,

    /// <summary>Its name, or the target of the link, is too long or cannot be stored.</summary>
    BadName,

    /// <summary>It cannot be read.</summary>
    Unreadable,

    /// <summary>It changed while it was read.</summary>
    Changed,

    /// <summary>In an update: its content differs from the old set's, and nothing shows that it was edited.</summary>
    Damaged,

    /// <summary>In an update: it is a folder that is there but empty, as if its disk were not mounted.</summary>
    EmptyFolder,
}

/// <summary>A file that was not protected.</summary>
/// <param name="Path">Its path in the protected folder.</param>
/// <param name="Kind">What is wrong.</param>
/// <param name="Reason">The same in plain words.</param>
public sealed record FileProblem(string Path, ProblemKind Kind, string Reason)
{
    /// <summary>For a file that is in the old set: why its content differs.</summary>
    public DifferenceCause? Cause { get; internal init; }

    /// <summary>For a file that stands in the way of an update: its path in the old set.</summary>
    internal string? RecordedPath { get; init; }

    /// <summary>Whether a repair was tried, and did not succeed.</summary>
    internal bool HasFailedRepair { get; init; }

    internal static FileProblem Changed(string path) => new(path, ProblemKind.Changed, "it changed while it was read");
}

/// <summary>What an update accepted.</summary>
/// <param name="Added">Files that are new.</param>
/// <param name="Edited">Files that have other content.</param>
/// <param name="Deleted">Files that are gone.</param>
public sealed record SetChanges(long Added, long Edited, long Deleted);

/// <summary>What protecting did.</summary>
public sealed record ProtectReport
{
    /// <summary>
    /// The new set; null if the problems were such that nothing was written, and any old set is as it was.
    /// </summary>
    public ParitySetInfo? Set { get; internal init; }

    /// <summary>What was left out of the new set, or prevented it.</summary>
    public IReadOnlyList<FileProblem> Problems { get; internal init; } = [];

    /// <summary>In an update: how many files are new, have other content, and are gone.</summary>
    public SetChanges? Changes { get; internal init; }

    /// <summary>In an update: the files that were repaired first, under their present paths.</summary>
    public IReadOnlyList<FileReport> Repaired { get; internal init; } = [];

    /// <summary>In an update: the files that had content, and were accepted as empty.</summary>
    public IReadOnlyList<string> Emptied { get; internal init; } = [];

    /// <summary>In an update: the old patterns for what to leave out that the new ones do not repeat.</summary>
    public IReadOnlyList<string> DroppedPatterns { get; internal init; } = [];
}

/// <summary>
/// What a parity set holds, and the damage that it is sure to survive while its parity file is whole.
/// </summary>
public sealed record ParitySetInfo
{
    /// <summary>The version of the format.</summary>
    public int FormatVersion { get; internal init; }

    /// <summary>The name that the protected folder or file had.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>Whether it is a folder.</summary>
    public bool IsFolder { get; internal init; }

    /// <summary>The number of files.</summary>
    public long FileCount { get; internal init; }

    /// <summary>The number of folders inside it.</summary>
    public long FolderCount { get; internal init; }

    /// <summary>The number of symbolic links.</summary>
    public long LinkCount { get; internal init; }

    /// <summary>The total size of the files.</summary>
    public long DataBytes { get; internal init; }

    /// <summary>The size of the parity file.</summary>
    public long StoredBytes { get; internal init; }

    /// <summary>The parity that was asked for, as a percentage of the data.</summary>
    public double Redundancy { get; internal init; }

    /// <summary>The patterns for what was left out.</summary>
    public IReadOnlyList<string> Exclude { get; internal init; } = [];

    /// <summary>Data symbols in a codeword, k.</summary>
    public int DataRows { get; internal init; }

    /// <summary>Parity symbols in a codeword. So many cells of 4 KiB may be lost, whichever they are.</summary>
    public int ParityRows { get; internal init; }

    /// <summary>The largest file, or the longest run in one, that may be lost.</summary>
    public long LongestBurst { get; internal init; }
}

/// <summary>The parity file is so damaged that its list of files and checksums cannot be recovered.</summary>
public sealed class SetLostException : IOException
{
    internal SetLostException(string path)
        : base($"'{path}' is beyond repair: too little of its index is left. The files were not checked or changed.")
    {
    }
}
