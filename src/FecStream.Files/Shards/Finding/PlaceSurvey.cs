using System.Diagnostics;

namespace FecStream.Files;

/// <summary>Lists one place and probes its shards, on the place's own thread.</summary>
internal sealed class PlaceSurvey
{
    // Staged files are left only by interrupted runs. The limit bounds the work on a folder that is full of them.
    private const int MaxFilesOfOneName = 16;

    private readonly TimeSpan _timeout;
    private readonly Task<List<FoundShard>> _job;
    private long _lastProgress = Stopwatch.GetTimestamp();

    /// <param name="place">The place.</param>
    /// <param name="name">The name of the shards to look for; null for all.</param>
    /// <param name="from">Whether the page cache may be used.</param>
    /// <param name="timeout">How long each step may take.</param>
    public PlaceSurvey(ShardPlace place, string? name, ReadFrom from, TimeSpan timeout)
    {
        (Place, _timeout) = (place, timeout);
        _job = place.Thread.Run(() => Find(name, from));
    }

    public ShardPlace Place { get; }

    public Task Job => _job;

    /// <summary>Whether <see cref="Shards"/> and <see cref="Error"/> are final.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>The files that were found, with a name's final file before its staged files.</summary>
    public List<FoundShard> Shards { get; private set; } = [];

    /// <summary>Why the place could not be listed; null if it was.</summary>
    public string? Error { get; private set; } = "it had not answered yet";

    /// <summary>A stored name that differs from the wanted one only in case; null if there is none.</summary>
    public string? NameInOtherCase { get; private set; }

    public TimeSpan TimeLeft => _timeout - Stopwatch.GetElapsedTime(Volatile.Read(ref _lastProgress));

    public FoundShard? FinalFile(string name) => Shards.Find(shard => shard.Name == name && !shard.IsStaged);

    /// <summary>Takes the result if there is one, or gives up if the place has been silent for too long.</summary>
    public void Poll()
    {
        if (IsSettled)
        {
            return;
        }

        if (_job.IsCompleted)
        {
            (IsSettled, Error) = (true, FileErrors.Try(() => Shards = _job.GetAwaiter().GetResult()));
        }
        else if (TimeLeft <= TimeSpan.Zero)
        {
            (IsSettled, Error) = (true, PlaceThread.NoAnswer(_timeout).Message);
            Place.Interrupt();
        }
    }

    private List<FoundShard> Find(string? name, ReadFrom from)
    {
        List<PlaceFile> files = Place.List(file => ShardNames.NameOf(file) is string stored
            && (name is null || stored.Equals(name, StringComparison.OrdinalIgnoreCase)));
        files.Sort((a, b) => string.CompareOrdinal(a.Name, b.Name));
        NoteProgress();
        List<FoundShard> shards = [];
        Dictionary<string, int> counts = [];
        foreach (PlaceFile file in files)
        {
            string stored = ShardNames.NameOf(file.Name)!;
            if (name is not null && stored != name)
            {
                NameInOtherCase = stored;
            }
            else if ((counts[stored] = counts.GetValueOrDefault(stored) + 1) <= MaxFilesOfOneName)
            {
                shards.Add(FoundShard.Probe(Place, file, from, NoteProgress));
            }
        }

        return shards;
    }

    private void NoteProgress() => Volatile.Write(ref _lastProgress, Stopwatch.GetTimestamp());
}
