namespace FecStream.Files;

/// <summary>What became of the last repair of a file.</summary>
public enum UndoStatus
{
    /// <summary>It was taken back.</summary>
    Undone,

    /// <summary>The file has changed since, and was left as it is.</summary>
    Changed,

    /// <summary>The file or its record could not be read or written.</summary>
    Failed,
}

/// <summary>A file or link whose repair was to be taken back.</summary>
/// <param name="Path">Its path in the protected folder, with forward slashes.</param>
/// <param name="Status">What became of it.</param>
public sealed record UndoneFile(string Path, UndoStatus Status)
{
    /// <summary>Where a file that the repair had made, or had renamed, is now.</summary>
    public string? MovedTo { get; internal init; }

    /// <summary>Whether the bytes that it has back were sure to be damage.</summary>
    public bool IsDamagedAgain { get; internal init; }

    /// <summary>Why it failed.</summary>
    public string? Error { get; internal init; }
}

/// <summary>What taking back repairs did.</summary>
public sealed record UndoReport
{
    /// <summary>The protected folder or file.</summary>
    public string Base { get; internal init; } = "";

    /// <summary>Where undo records were looked for first.</summary>
    public string Folder { get; internal init; } = "";

    /// <summary>Each file that had a repair to take back.</summary>
    public IReadOnlyList<UndoneFile> Files { get; internal init; } = [];

    /// <summary>The undo records that could not be read, each with the reason.</summary>
    public IReadOnlyList<string> RecordErrors { get; internal init; } = [];

    /// <summary>
    /// Other copies of the protected folder or file that have undo records here. Those were not used.
    /// </summary>
    public IReadOnlyList<string> OtherBases { get; internal init; } = [];
}
