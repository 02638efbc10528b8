namespace FecStream.Files;

/// <summary>What a repair did to a name. The values are part of the format.</summary>
internal enum UndoKind : byte
{
    /// <summary>It wrote into the file. The entry holds the bytes that were there.</summary>
    Overwritten = 1,
    CreatedFile,
    CreatedFolder,
    CreatedLink,
    RenamedBack,
}

/// <summary>How far a repair, or its undoing, has come. The values are part of the format.</summary>
/// <remarks>No digest covers a state, so any two differ in four bits, and a flipped bit is seen as damage.</remarks>
internal enum UndoState : byte
{
    Planned = 0x0F,
    Started = 0x33,
    Done = 0x3C,
    Undoing = 0x55,
    Undone = 0x5A,

    /// <summary>The repair replaced nothing, so there is nothing to take back.</summary>
    Void = 0x66,
}

/// <summary>One file, folder or link in an undo record.</summary>
/// <param name="Kind">What the repair does.</param>
/// <param name="Path">Its path in the protected folder.</param>
/// <param name="OtherPath">
/// The name that it was renamed back from, or that what had its name was moved to; or empty.
/// </param>
/// <param name="Length">Its length after the repair.</param>
/// <param name="Hash">Its hash after the repair; for a link, that of its target.</param>
internal sealed record UndoEntry(UndoKind Kind, string Path, string OtherPath, long Length, ContentHash Hash)
{
    /// <summary>For a file that is overwritten: its length before.</summary>
    public long OldLength { get; init; }

    /// <summary>For a file that is overwritten: the terms of its hash for the pieces that stay as they are.</summary>
    public ContentHash Rest { get; init; }

    /// <summary>The bytes that its pieces take in the record.</summary>
    public long BodyLength { get; init; }

    public Streaming.Digest BodyDigest { get; init; }

    /// <summary>The record, and where in it the entry begins.</summary>
    public string RecordPath { get; init; } = "";

    public long Position { get; init; }

    public UndoState State { get; set; } = UndoState.Planned;

    /// <summary>Whether the repair, or its undoing, was cut short.</summary>
    public bool IsUnfinished => State is UndoState.Started or UndoState.Undoing;

    /// <summary>Whether what the repair replaced was sure to be damage.</summary>
    public bool WasSurelyDamage { get; init; }

    /// <summary>Whether the repair only writes sectors that could not be read. It is not stored.</summary>
    public bool ReplacesNothing { get; init; }
}
