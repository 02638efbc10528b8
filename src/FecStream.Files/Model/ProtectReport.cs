namespace FecStream.Files;

/// <summary>Why a file is not in a new set, or stands in the way of one.</summary>
public enum ProblemKind
{
    /// <summary>It is a device, pipe or socket, which has no content to protect. This is only a notice.</summary>
    Special,

    /// <summary>Its name, or the target of the link, is not UTF-8 or is too long.</summary>
    BadName,

    /// <summary>It cannot be read.</summary>
    Unreadable,

    /// <summary>It changed while it was read.</summary>
    Changed,

    /// <summary>In an update: its content differs from the old set's, and its modification time does not.</summary>
    Damaged,
}

/// <summary>A file that was not protected.</summary>
/// <param name="Path">Its path in the protected folder.</param>
/// <param name="Kind">What is wrong.</param>
/// <param name="Reason">The same in plain words.</param>
public sealed record FileProblem(string Path, ProblemKind Kind, string Reason)
{
    internal static FileProblem Changed(string path) => new(path, ProblemKind.Changed, "it changed while it was read");
}

/// <summary>What protecting did.</summary>
public sealed record ProtectReport
{
    /// <summary>The new set; null if the problems were such that nothing was written, and any old set is as it was.</summary>
    public ParitySetInfo? Set { get; init; }

    /// <summary>What was left out of the new set, or prevented it.</summary>
    public IReadOnlyList<FileProblem> Problems { get; init; } = [];

    /// <summary>In an update: how many files are new, have other content, and are gone.</summary>
    public (long Added, long Edited, long Deleted)? Changes { get; init; }
}

/// <summary>What a parity set holds, and the damage that it is sure to survive while its parity file is whole.</summary>
public sealed record ParitySetInfo
{
    /// <summary>The version of the format.</summary>
    public int FormatVersion { get; init; }

    /// <summary>The name that the protected folder or file had.</summary>
    public required string Name { get; init; }

    /// <summary>Whether it is a folder.</summary>
    public bool IsFolder { get; init; }

    /// <summary>The number of files.</summary>
    public long Files { get; init; }

    /// <summary>The number of folders inside it.</summary>
    public long Folders { get; init; }

    /// <summary>The number of symbolic links.</summary>
    public long Links { get; init; }

    /// <summary>The total size of the files.</summary>
    public long DataBytes { get; init; }

    /// <summary>The size of the parity file.</summary>
    public long StoredBytes { get; init; }

    /// <summary>The parity that was asked for, as a percentage of the data.</summary>
    public double Redundancy { get; init; }

    /// <summary>The patterns for what was left out.</summary>
    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>Data symbols in a codeword, k.</summary>
    public int DataRows { get; init; }

    /// <summary>Parity symbols in a codeword. So many cells of 4 KiB may be lost, whichever they are.</summary>
    public int ParityRows { get; init; }

    /// <summary>The largest file, or the longest run in one, that may be lost.</summary>
    public long LongestBurst { get; init; }
}

/// <summary>The parity file is so damaged that its list of files and checksums cannot be recovered.</summary>
public sealed class SetLostException : Exception
{
    internal SetLostException(string path)
        : base($"'{path}' is beyond repair: too little of its index is left. The files were not checked or changed.")
    {
    }
}
