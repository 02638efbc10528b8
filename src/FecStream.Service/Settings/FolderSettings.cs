using FecStream.Streaming;

namespace FecStream.Service;

/// <summary>A folder to keep healed. Paths are full.</summary>
internal sealed record FolderSettings(string Path)
{
    public string ParityPath { get; init; } = System.IO.Path.Join(Path, ParityFolder.UsualName);

    public double Redundancy { get; init; } = EncodeOptions.UsualRedundancy;

    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>How long a file must be still before it is protected.</summary>
    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan ScrubEvery { get; init; } = TimeSpan.FromDays(7);

    /// <summary>The most bytes a second that a scrub reads.</summary>
    public long? ScrubRate { get; init; }

    public bool Repair { get; init; } = true;

    /// <summary>Whether to repair a file that has its time, although a program may have written to it.</summary>
    public bool RepairWrittenFiles { get; init; }

    /// <summary>What to do about a file that differs from its record.</summary>
    public RemedyRule Rule
    {
        get => field ?? RepairPolicy.ForService(Repair, RepairWrittenFiles);
        init;
    }

    /// <summary>
    /// Whether the rule applies to a new file that has the size and time of a deleted one, but other content. Otherwise
    /// that is kept, and the old part is held.
    /// </summary>
    public bool RefusesLookalikes { get; init; }

    /// <summary>The most that a set is filled with, and so about the most that a change makes it read.</summary>
    public (long Bytes, int Files) SetSize { get; init; } = (128 << 20, 8192);

    public Disk Disk { get; init; } = new();

    /// <summary>By default one thread and a narrow band, since the machine has other work.</summary>
    public VerifyOptions Resources
    {
        get => field ?? new() { Threads = 1, Memory = 32 << 20, Disk = Disk };
        init;
    }
}
