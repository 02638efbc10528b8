namespace FecStream.Files;

/// <summary>Why a file was left out of a new parity set, or prevented the set from being written.</summary>
public enum ProblemKind
{
    /// <summary>
    /// The path is a device, pipe or socket, or one of the service's parity folders. This is only a notice.
    /// </summary>
    Special,

    /// <summary>The file's name or the symlink's target is too long or cannot be stored.</summary>
    BadName,

    /// <summary>The file or folder cannot be read.</summary>
    Unreadable,

    /// <summary>The file changed while it was being read.</summary>
    Changed,

    /// <summary>
    /// In an update: the file's content differs from the old set's record, and nothing shows that it was edited.
    /// </summary>
    Damaged,

    /// <summary>In an update: the folder exists but its files are gone, as if its disk were not mounted.</summary>
    EmptyFolder,
}

/// <summary>A file that was not protected.</summary>
/// <param name="Path">The file's path relative to the protected folder.</param>
/// <param name="Kind">What is wrong.</param>
/// <param name="Reason">A description of the problem for the user.</param>
public sealed record FileProblem(string Path, ProblemKind Kind, string Reason)
{
    /// <summary>For a file that is in the old set: why its content differs.</summary>
    public DifferenceCause? Cause { get; internal init; }

    /// <summary>For a file that blocks an update: its path in the old set.</summary>
    internal string? RecordedPath { get; init; }

    /// <summary>Whether a repair was tried, and did not succeed.</summary>
    internal bool HasFailedRepair { get; init; }

    internal static FileProblem Changed(string path) => new(path, ProblemKind.Changed, "it changed while it was read");
}

/// <summary>The numbers of added, edited and deleted files that an update accepted.</summary>
/// <param name="Added">Files that are new.</param>
/// <param name="Edited">Files whose content has changed.</param>
/// <param name="Deleted">Files that are gone.</param>
public sealed record SetChanges(long Added, long Edited, long Deleted);

/// <summary>The result of creating or updating a parity set.</summary>
public sealed record ProtectReport
{
    /// <summary>
    /// The new set. It is null if problems prevented writing one, in which case any old set is unchanged.
    /// </summary>
    public ParitySetInfo? Set { get; internal init; }

    /// <summary>The files that were left out of the new set, or that prevented it from being written.</summary>
    public IReadOnlyList<FileProblem> Problems { get; internal init; } = [];

    /// <summary>In an update: how many files were added, edited and deleted.</summary>
    public SetChanges? Changes { get; internal init; }

    /// <summary>In an update: the files that were repaired first, under their present paths.</summary>
    public IReadOnlyList<FileReport> Repaired { get; internal init; } = [];

    /// <summary>In an update: the files that had content, and were accepted as empty.</summary>
    public IReadOnlyList<string> Emptied { get; internal init; } = [];

    /// <summary>In an update: the old set's exclude patterns that the new set no longer has.</summary>
    public IReadOnlyList<string> DroppedPatterns { get; internal init; } = [];
}

/// <summary>
/// Describes a parity set: what it protects, and how much damage it is guaranteed to repair while the parity file is
/// intact.
/// </summary>
public sealed record ParitySetInfo
{
    /// <summary>The version of the format.</summary>
    public int FormatVersion { get; internal init; }

    /// <summary>The name that the protected folder or file had.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>Whether the set protects a folder rather than a single file.</summary>
    public bool IsFolder { get; internal init; }

    /// <summary>The number of files.</summary>
    public long FileCount { get; internal init; }

    /// <summary>The number of folders inside the protected folder.</summary>
    public long FolderCount { get; internal init; }

    /// <summary>The number of symbolic links.</summary>
    public long LinkCount { get; internal init; }

    /// <summary>The total size of the files.</summary>
    public long DataBytes { get; internal init; }

    /// <summary>The size of the parity file.</summary>
    public long StoredBytes { get; internal init; }

    /// <summary>The parity that was asked for, as a percentage of the data.</summary>
    public double Redundancy { get; internal init; }

    /// <summary>The exclude patterns with which the set was made.</summary>
    public IReadOnlyList<string> Exclude { get; internal init; } = [];

    /// <summary>Data symbols in a codeword, k.</summary>
    public int DataRows { get; internal init; }

    /// <summary>
    /// Parity symbols in a codeword. Any this many cells of 4 KiB can be lost and still be recovered.
    /// </summary>
    public int ParityRows { get; internal init; }

    /// <summary>
    /// The size in bytes of the largest file, or the longest contiguous range of one file, that can be lost and still
    /// be recovered.
    /// </summary>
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
