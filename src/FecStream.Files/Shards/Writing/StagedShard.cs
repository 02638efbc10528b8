using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>
/// A new shard for one place. It is written in full under a staged name, checked, and only then renamed over the final
/// name. Closing deletes it, unless its rename was begun.
/// </summary>
/// <remarks>
/// Each step runs on the place's thread and returns a task, so that all places work at once. <see cref="Await"/> gives
/// the outcome.
/// </remarks>
internal sealed class StagedShard(PlaceSurvey survey, string name, ShardLayout layout, int row)
{
    private readonly ShardPlace _place = survey.Place;
    private readonly string _finalName = ShardNames.Final(name);
    private readonly Memory<byte>[] _buffers = [Allocate(layout), Allocate(layout)];
    private readonly Task[] _writes = [Task.CompletedTask, Task.CompletedTask];
    private string _stagedName = ShardNames.NewStaged(name);
    private IDisposable? _lock;
    private IPlaceWriter? _writer;
    private XxHash128? _hash;
    private bool _mustBeKept;

    /// <summary>Locks the place's shard against other runs, and creates the staged file.</summary>
    /// <param name="readsBack">Whether <see cref="Finish"/> is to read all of the file back.</param>
    /// <param name="leftovers">Staged files of earlier runs to delete first, which frees their room.</param>
    public Task Begin(bool readsBack, List<FoundShard> leftovers) => _place.Thread.Run(() =>
    {
        _lock = _place.Lock(_finalName);
        Delete(leftovers);
        _hash = readsBack ? new XxHash128() : null;
        _writer = _place.Create(_stagedName, _finalName);
    });

    /// <summary>Takes over a sound staged file that an interrupted run left, in place of writing one.</summary>
    public Task Adopt(FoundShard staged)
    {
        (_stagedName, _mustBeKept) = (staged.File.Name, true);
        return _place.Thread.Run(() =>
        {
            _lock = _place.Lock(_finalName);
            ThrowIfFinalFileChanged(ListFiles());
        });
    }

    /// <summary>Queues this shard's blocks of a stripe. Waits while two stripes are already queued.</summary>
    public void Write(ShardStripe stripe, CancellationToken token)
    {
        long slot = stripe.Number & 1;
        Await(_writes[slot], token);
        Memory<byte> blocks = _buffers[slot][..stripe.WriteBlocks(row, _buffers[slot].Span)];
        _writes[slot] = _place.Thread.Run(() =>
        {
            _hash?.Append(blocks.Span);
            _writer!.Write(blocks.Span);
        });
    }

    /// <summary>Completes the staged file, and checks that the place has stored it.</summary>
    public Task Finish(long dataLength) => _place.Thread.Run(() =>
    {
        Array.ForEach(_writes, write => write.GetAwaiter().GetResult());
        _writer!.Finish();
        List<PlaceFile> files = ListFiles();
        PlaceFile staged = RequireOwnShard(files, _stagedName);
        if (staged.Size != layout.FileSize(dataLength) || (_hash is not null && !ReadsBackRight(staged)))
        {
            throw new IOException("the shard that it stored differs from the one that it was sent");
        }

        ThrowIfFinalFileChanged(files);
    });

    /// <summary>Gives the staged file its final name.</summary>
    /// <param name="setAsideAs">A name under which to keep the file that is replaced; null to discard it.</param>
    /// <param name="leftovers">Staged files of earlier runs, which are of no use afterwards.</param>
    public Task Commit(string? setAsideAs, List<FoundShard> leftovers)
    {
        // Once any place may have the new version under its final name, readers need the staged files in the others.
        _mustBeKept = true;
        return _place.Thread.Run(() =>
        {
            if (setAsideAs is not null)
            {
                _place.Rename(_finalName, setAsideAs);
            }

            _place.Rename(_stagedName, _finalName);
            RequireOwnShard(ListFiles(), _finalName);
            Delete(leftovers.FindAll(leftover => leftover.File.Name != _stagedName));
        });
    }

    /// <summary>Waits for a step, and names the place in its error.</summary>
    public void Await(Task step, CancellationToken token)
    {
        try
        {
            PlaceThread.Await(step, token);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            Exception cause = failure.InnerException is { } inner && FileErrors.IsFileError(inner) ? inner : failure;
            throw FileErrors.Explain("write to", $"'{_place.Name}'", cause);
        }
    }

    /// <summary>Releases the locks, and deletes what is unfinished. A place that hangs is left as it is.</summary>
    public static void CloseAll(List<StagedShard> shards, TimeSpan timeout) =>
        PlaceThread.WaitAny([Task.WhenAll(shards.ConvertAll(shard => shard.Close()))], timeout, CancellationToken.None);

    private Task Close()
    {
        if (!_mustBeKept)
        {
            _place.Interrupt();
        }

        return _place.Thread.Run(() =>
        {
            using IDisposable? held = _lock;
            _writer?.Dispose();
            if (_writer is not null && !_mustBeKept)
            {
                _place.Delete(_stagedName);
            }

            (_lock, _writer) = (null, null);
        });
    }

    private static Memory<byte> Allocate(ShardLayout layout) => AlignedMemory.Allocate(layout.SegmentSize);

    private List<PlaceFile> ListFiles() => _place.List(file => file == _stagedName || file == _finalName);

    private FoundShard? Probe(List<PlaceFile> files, string file) =>
        files.Find(found => found.Name == file) is PlaceFile found
            ? FoundShard.Probe(_place, found, ReadFrom.Cache, onProgress: () => { })
            : null;

    // This also notices two names for one place, and an rclone that was told by its settings to skip the step.
    private PlaceFile RequireOwnShard(List<PlaceFile> files, string file) =>
        Probe(files, file) is { IsComplete: true } found && found.Layout == layout && found.Row == row
            ? found.File
            : throw new IOException($"it does not hold the shard that it was sent as '{file}'");

    // A remote has no locks, and a folder was not locked while it was surveyed.
    private void ThrowIfFinalFileChanged(List<PlaceFile> files)
    {
        (FoundShard? before, FoundShard? now) = (survey.FinalFile(name), Probe(files, _finalName));
        if (now is not null && (now.File != before?.File || (now.Layout is not null && now.Layout != before.Layout)))
        {
            throw new IOException("another run has replaced its shard meanwhile");
        }
    }

    private bool ReadsBackRight(PlaceFile file)
    {
        using IPlaceReader reader = _place.OpenRead(file, ReadFrom.Medium);
        XxHash128 hash = new();
        for (long offset = 0; offset < file.Size; offset += layout.SegmentSize)
        {
            Span<byte> bytes = _buffers[0].Span[..(int)Math.Min(layout.SegmentSize, file.Size - offset)];
            reader.Read(bytes, offset, willContinue: true);
            hash.Append(bytes);
        }

        return hash.GetCurrentHash().AsSpan().SequenceEqual(_hash!.GetCurrentHash());
    }

    // A leftover that cannot be deleted only takes up room, so it is no reason to fail.
    private void Delete(List<FoundShard> leftovers) =>
        leftovers.ForEach(leftover => FileErrors.Try(() => _place.Delete(leftover.File.Name)));
}
