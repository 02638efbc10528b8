using System.Diagnostics;
using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>
/// A new shard for one place. It is written in full under a staged name, checked, and only then renamed over the final
/// name. Closing deletes it, unless its rename was begun.
/// </summary>
/// <remarks>
/// Each step runs on the place's thread and returns a task, so that all places work at once. <see cref="Await"/> gives
/// the outcome. Listings and reads have a time limit. Writes and renames have none, since a remote may take any time to
/// store a large file.
/// </remarks>
internal sealed class StagedShard(ShardPlace place, string name, ShardLayout layout, int row, TimeSpan timeout)
{
    private const long NotReading = 0;

    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(5);

    private readonly string _finalName = ShardNames.Final(name);
    private readonly Memory<byte>[] _buffers = [Allocate(layout), Allocate(layout)];
    private readonly Task[] _writes = [Task.CompletedTask, Task.CompletedTask];
    private IPlaceWriter? _writer;
    private XxHash128? _hash;
    private bool _mustBeKept;
    private long _readingSince = NotReading;

    public string StagedName { get; private set; } = ShardNames.NewStaged(name);

    /// <summary>The name to which <see cref="Commit"/> has moved the old file, even if it failed afterwards.</summary>
    public string? OldFileKeptAs { get; private set; }

    public ShardPlace Place => place;

    /// <summary>Deletes what is unfinished, and then releases the locks. A place that hangs is left as it is.</summary>
    public static void CloseAll(List<StagedShard> shards, PlaceLocks locks) => PlaceThread.WaitAny(
        [Task.WhenAll([.. shards.ConvertAll(shard => shard.Close()), .. locks.Release()])], CloseTimeout,
        CancellationToken.None);

    /// <summary>Creates the staged file.</summary>
    /// <param name="readsBack">Whether <see cref="Finish"/> is to read all of the file back.</param>
    /// <param name="leftovers">Staged files of earlier runs to delete first, which frees their room.</param>
    public Task Begin(bool readsBack, List<FoundShard> leftovers) => Run(() =>
    {
        Delete(leftovers);
        _hash = readsBack ? new XxHash128() : null;
        _writer = place.Create(StagedName, _finalName);
    });

    /// <summary>Takes over a sound staged file that an interrupted run left, in place of writing one.</summary>
    public void Adopt(FoundShard staged) => (StagedName, _mustBeKept) = (staged.File.Name, true);

    /// <summary>Queues this shard's blocks of a stripe. Waits while two stripes are already queued.</summary>
    public void Write(ShardStripe stripe, CancellationToken token)
    {
        long slot = stripe.Number & 1;
        Await(_writes[slot], token);
        Memory<byte> blocks = _buffers[slot][..stripe.WriteBlocks(row, _buffers[slot].Span)];
        _writes[slot] = Run(() =>
        {
            _hash?.Append(blocks.Span);
            _writer!.Write(blocks.Span);
        });
    }

    /// <summary>Completes the staged file.</summary>
    public Task Finish(long dataLength) => Run(() =>
    {
        Array.ForEach(_writes, write => write.GetAwaiter().GetResult());
        _writer!.Finish();
        if (_hash is not null && !ReadsBackRight(new PlaceFile(StagedName, layout.FileSize(dataLength))))
        {
            throw new IOException("the shard that it stored differs from the one that it was sent");
        }
    });

    /// <summary>Checks, just before the commit, that it is safe to replace the final file.</summary>
    /// <param name="before">A survey of all places from before the shard was written.</param>
    /// <param name="now">A survey of all places from just now.</param>
    /// <exception cref="IOException">It is not safe.</exception>
    public void ThrowUnlessReady(List<PlaceSurvey> before, List<PlaceSurvey> now)
    {
        if (ProblemIn(before.Find(survey => survey.Place == place)!, now) is string problem)
        {
            throw new IOException($"cannot write to '{place.Name}': {problem}");
        }
    }

    /// <summary>Gives the staged file its final name.</summary>
    /// <param name="setAsideAs">A name under which to keep the file that is replaced; null to discard it.</param>
    /// <param name="leftovers">Staged files of earlier runs, which are of no use afterwards.</param>
    public Task Commit(string? setAsideAs, List<FoundShard> leftovers)
    {
        // Once any place may have the new version under its final name, readers need the staged files in the others.
        _mustBeKept = true;
        return Run(() =>
        {
            if (setAsideAs is not null)
            {
                SetAside(setAsideAs);
            }

            place.Rename(StagedName, _finalName);
            NoteRead();
            PlaceFile? final = place.List(file => file == _finalName).FirstOrDefault();
            if (final is null || !IsOwnShard(FoundShard.Probe(place, final, ReadFrom.Cache, NoteRead)))
            {
                throw new IOException(Unstored(_finalName));
            }

            Volatile.Write(ref _readingSince, NotReading);
            Delete(leftovers.FindAll(leftover => leftover.File.Name != StagedName));
        });
    }

    /// <summary>Waits for a step, and names the place in its error.</summary>
    public void Await(Task step, CancellationToken token) => place.Await(step, ThrowIfReadTimedOut, token);

    private static Memory<byte> Allocate(ShardLayout layout) => AlignedMemory.Allocate(layout.SegmentSize);

    private static string Unstored(string file) => $"it reported no error, but does not hold the shard as '{file}'";

    private Task Run(Action step) => place.Thread.Run(() =>
    {
        try
        {
            step();
        }
        finally
        {
            Volatile.Write(ref _readingSince, NotReading);
        }
    });

    private void NoteRead() => Volatile.Write(ref _readingSince, Stopwatch.GetTimestamp());

    private void ThrowIfReadTimedOut()
    {
        long since = Volatile.Read(ref _readingSince);
        if (since != NotReading && Stopwatch.GetElapsedTime(since) > timeout)
        {
            throw PlaceThread.NoAnswer(timeout);
        }
    }

    private void SetAside(string newName)
    {
        try
        {
            place.Rename(_finalName, newName);
            OldFileKeptAs = newName;
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            // A rename can fail after it has taken effect, as when the folder cannot be flushed.
            NoteRead();
            FileErrors.Try(() => OldFileKeptAs = place.List(file => file == newName).FirstOrDefault()?.Name);
            throw;
        }
    }

    private Task Close()
    {
        place.Interrupt();
        return Run(() =>
        {
            _writer?.Dispose();
            if (_writer is not null && !_mustBeKept)
            {
                place.Delete(StagedName);
            }
        });
    }

    private string? ProblemIn(PlaceSurvey before, List<PlaceSurvey> now)
    {
        PlaceSurvey here = now.Find(survey => survey.Place == place)!;
        if (!IsOwnShard(StagedFileIn(here)))
        {
            return here.Error ?? StagedFileIn(here)?.Error ?? Unstored(StagedName);
        }

        // Two names for one place cannot always be recognised, but a new file in one then appears in the other.
        PlaceSurvey? alias = now.Find(other => other.Place.Identity != place.Identity && StagedFileIn(other) is { });
        if (alias is not null && _writer is not null)
        {
            return $"it is the same place as '{alias.Place.Name}'";
        }

        (FoundShard? old, FoundShard? final) = (before.FinalFile(name), here.FinalFile(name));
        bool hasOtherVersion = final?.Layout is not null && old?.Error is null && final.Layout != old?.Layout;
        return final is not null && (final.File != old?.File || hasOtherVersion)
            ? "another run has replaced its shard meanwhile"
            : null;
    }

    private FoundShard? StagedFileIn(PlaceSurvey survey) => survey.Shards.Find(shard => shard.File.Name == StagedName);

    private bool IsOwnShard(FoundShard? file) =>
        file is { IsComplete: true } && file.Layout == layout && file.Row == row;

    private bool ReadsBackRight(PlaceFile file)
    {
        using IPlaceReader reader = place.OpenRead(file, ReadFrom.Medium);
        XxHash128 hash = new();
        for (long offset = 0; offset < file.Size; offset += layout.SegmentSize)
        {
            Span<byte> bytes = _buffers[0].Span[..(int)Math.Min(layout.SegmentSize, file.Size - offset)];
            NoteRead();
            reader.Read(bytes, offset, willContinue: true);
            hash.Append(bytes);
        }

        return hash.GetCurrentHash().AsSpan().SequenceEqual(_hash!.GetCurrentHash());
    }

    // A leftover that cannot be deleted only takes up room, so it is no reason to fail.
    private void Delete(List<FoundShard> leftovers) =>
        leftovers.ForEach(leftover => FileErrors.Try(() => place.Delete(leftover.File.Name)));
}
