namespace FecStream.Files;

/// <summary>A file that has a shard's name, and what the headers near its two ends say about it.</summary>
internal sealed class FoundShard
{
    // Four blocks' headers, wherever they begin.
    private const int SampleSize = (4 * ShardLayout.BlockSize) + ShardHeader.Size;

    // If both ends are destroyed, or the headers there disagree, this many samples are spread over the file.
    private const int MaxSamples = 32;

    private readonly List<(long Offset, ShardHeader Header)> _headers = [];

    private FoundShard(ShardPlace place, PlaceFile file)
    {
        (Place, File) = (place, file);
        Name = ShardNames.NameOf(file.Name)!;
    }

    public ShardPlace Place { get; }

    public PlaceFile File { get; }

    public string Name { get; }

    public bool IsStaged => File.Name != ShardNames.Final(Name);

    /// <summary>The version that most of the sampled headers name; null if there are none.</summary>
    public ShardLayout? Layout { get; private set; }

    /// <summary>The row that those headers name.</summary>
    public int? Row { get; private set; }

    /// <summary>The length of the data, if a header of the last stripe was seen.</summary>
    public long? TotalLength { get; private set; }

    public bool IsOfNewerFormat { get; private set; }

    /// <summary>Why the file could not be read; null if it could.</summary>
    public string? Error { get; private set; }

    /// <summary>Whether the file has its last stripe, and the size that goes with it.</summary>
    public bool IsComplete => TotalLength is long length && File.Size == Layout!.FileSize(length);

    /// <summary>Samples a file. <paramref name="onProgress"/> is called after each read.</summary>
    public static FoundShard Probe(ShardPlace place, PlaceFile file, ReadFrom from, Action onProgress)
    {
        FoundShard shard = new(place, file);
        shard.Error = FileErrors.Try(() =>
        {
            using IPlaceReader reader = place.OpenRead(file, from);
            shard.ReadSamples(reader, onProgress);
        });
        shard.Identify();
        return shard;
    }

    /// <summary>Whether the file has blocks of a version, or may have since nothing else is known of it.</summary>
    public bool MayHold(ShardLayout layout) =>
        Error is null && (Layout is null || _headers.Exists(found => found.Header.Layout == layout));

    /// <summary>By how many bytes the sampled blocks of a version lie after their right positions.</summary>
    public List<long> ShiftsOf(ShardLayout layout)
    {
        List<long> shifts = [];
        foreach ((long offset, ShardHeader header) in _headers)
        {
            if (header.Layout == layout && !shifts.Contains(header.ShiftAt(offset)))
            {
                shifts.Add(header.ShiftAt(offset));
            }
        }

        return shifts;
    }

    private void ReadSamples(IPlaceReader reader, Action onProgress)
    {
        ShardHeaderFinder finder = new(expected: null);
        byte[] sample = new byte[SampleSize];
        long lastBlock = Math.Max(0, File.Size - 1) / ShardLayout.BlockSize;
        Sample(0);
        if (File.Size > SampleSize)
        {
            Sample(lastBlock - 3);
        }

        for (long i = 1, last = 0; i < MaxSamples && !IsSettled(); i++)
        {
            if (lastBlock * i / MaxSamples is long block && block >= last + 4)
            {
                Sample(last = block);
            }
        }

        IsOfNewerFormat = finder.HasSeenNewerFormat && _headers.Count == 0;

        bool IsSettled() => _headers is [(_, ShardHeader first), ..]
            ? _headers.TrueForAll(found => found.Header.IsOfShard(first.Layout, first.Row))
            : finder.HasSeenNewerFormat;

        void Sample(long block)
        {
            long start = block * ShardLayout.BlockSize;
            reader.Read(sample, start, willContinue: false);
            foreach ((int offset, ShardHeader header) in finder.FindAll(sample))
            {
                _headers.Add((start + offset, header));
            }

            onProgress();
        }
    }

    // A stray sector from another file must not decide what this file is, so the headers vote.
    private void Identify()
    {
        int mostVotes = 0;
        foreach ((_, ShardHeader candidate) in _headers)
        {
            int votes = _headers.FindAll(found => found.Header.IsOfShard(candidate.Layout, candidate.Row)).Count;
            if (votes > mostVotes || (votes == mostVotes && candidate.Layout.IsNewerThan(Layout!)))
            {
                (mostVotes, Layout, Row) = (votes, candidate.Layout, candidate.Row);
            }
        }

        foreach ((_, ShardHeader header) in _headers)
        {
            TotalLength ??= header.Layout == Layout ? header.TotalLength : null;
        }
    }
}
