namespace FecStream.Service;

/// <summary>The settings of one folder that the service protects and repairs. All paths are absolute.</summary>
internal sealed record FolderSettings(string Path)
{
    /// <summary>How long a scrub reads before updates and commands get their turn.</summary>
    public static readonly TimeSpan SliceTime = TimeSpan.FromSeconds(2);

    public string ParityPath { get; init; } = System.IO.Path.Join(Path, ParityFolder.DefaultName);

    public double Redundancy { get; init; } = ProtectOptions.DefaultRedundancy;

    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>How long a file must stay unchanged before it is protected.</summary>
    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan ScrubEvery { get; init; } = TimeSpan.FromDays(7);

    /// <summary>The maximum read rate of a scrub in bytes per second, or null for no limit.</summary>
    public long? ScrubRate { get; init; }

    /// <summary>The local hours in which scheduled scrubs may run, or null for any time.</summary>
    public DailyHours? ScrubHours { get; init; }

    /// <summary>The time between listings of the whole tree, or null to derive it from the number of files.</summary>
    public TimeSpan? RescanEvery { get; init; }

    public bool Repair { get; init; } = true;

    /// <summary>
    /// Whether to repair a changed file that kept its modification time, even if a program may have written to it.
    /// </summary>
    public bool RepairWrittenFiles { get; init; }

    /// <summary>
    /// The policy that decides whether a file that differs from its record is repaired, reported or accepted.
    /// </summary>
    public ChangeActionRule Rule
    {
        get => field ?? RepairPolicy.ForService(Repair, RepairWrittenFiles);
        init;
    }

    /// <summary>
    /// Whether <see cref="Rule"/> applies to a new file that has the size and time of a deleted file but different
    /// content. If false, the new file is accepted and the old part is held.
    /// </summary>
    public bool RefusesLookalikes { get; init; }

    /// <summary>
    /// The maximum data size and file count of a part, and so roughly the most that one change causes to be read again.
    /// </summary>
    public (long Bytes, int Files) SetSize { get; init; } = (128 << 20, 8192);

    /// <summary>
    /// The most that a scrub reads in one slice. Without a rate limit, an ordinary part and its parity fit in one.
    /// </summary>
    public long SliceBytes =>
        (long)Math.Min(2.0 * SetSize.Bytes, (ScrubRate ?? long.MaxValue) * SliceTime.TotalSeconds);

    public Disk Disk { get; init; } = new();

    /// <summary>
    /// The threads and memory to use. The defaults are small, because the machine has other work to do.
    /// </summary>
    public VerifyOptions Resources
    {
        get => field ?? new() { Threads = 1, Memory = 32 << 20, Disk = Disk };
        init;
    }
}
