using Microsoft.Win32.SafeHandles;

namespace FecStream.Tests;

public enum Fault
{
    /// <summary>Nothing more happens, not even cleaning up, and a write stops half way.</summary>
    Crash,

    /// <summary>This step fails, and so does every write after it.</summary>
    FullDisk,

    /// <summary>Every read fails, from this step until the next.</summary>
    ReadError,
}

internal sealed class CrashException : Exception;

/// <summary>A disk with a fault at one step, counting every change that is made to it.</summary>
internal sealed class FaultyDisk(Fault fault = default, int step = int.MaxValue) : Disk
{
    private int _steps;

    public bool HasStruck => _steps > step;

    public List<(long Offset, int Length)> DataWrites { get; } = [];

    /// <summary>
    /// The length that tells the one file in which <see cref="BadSectors"/> lie, and whose writes are listed.
    /// </summary>
    public long FileLength { get; init; } = -1;

    /// <summary>Sectors that cannot be read until they are written whole.</summary>
    public HashSet<long> BadSectors { get; init; } = [];

    /// <summary>
    /// Sectors that read as zeroes from the medium until they are written, while the cache still has them right.
    /// </summary>
    public HashSet<long> WipedOnTheMedium { get; init; } = [];

    /// <summary>Whether writes to that file fail, after they have given it a new time.</summary>
    public bool FailsWrites { get; set; }

    /// <summary>Whether writes to that file seem to succeed, and are lost.</summary>
    public bool LosesWrites { get; init; }

    public long Room { get; init; } = long.MaxValue;

    public Action? OnRead { get; init; }

    public Action? OnFlush { get; init; }

    public List<string> WrittenBack { get; } = [];

    public override long FreeSpaceIn(string folder) => Room;

    public override void WriteBack(string path, bool wholeFileSystem) => WrittenBack.Add(path);

    public override int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
    {
        OnRead?.Invoke();
        long end = offset + buffer.Length;
        bool isBad = RandomAccess.GetLength(file) == FileLength
            && BadSectors.Any(sector => sector * Sector < end && (sector + 1) * Sector > offset);
        int read = isBad || (fault == Fault.ReadError && _steps == step + 1)
            ? throw new IOException("", 5)
            : base.Read(file, buffer, offset);
        foreach (long sector in from == ReadFrom.Medium && RandomAccess.GetLength(file) == FileLength
            ? WipedOnTheMedium
            : [])
        {
            buffer[(int)Math.Clamp((sector * Sector) - offset, 0, read)..(int)Math.Clamp(
                ((sector + 1) * Sector) - offset, 0, read)].Clear();
        }

        return read;
    }

    public override void Write(SafeFileHandle file, ReadOnlySpan<byte> bytes, long offset)
    {
        int number = Interlocked.Increment(ref _steps) - 1;
        if (number >= step && fault != Fault.ReadError)
        {
            base.Write(
                file, bytes[..(number == step ? (int)Math.Max(0, ((offset + (bytes.Length / 2)) & ~511) - offset) : 0)],
                offset);
            throw Failure();
        }

        if (RandomAccess.GetLength(file) == FileLength)
        {
            DataWrites.Add((offset, bytes.Length));
            BadSectors.Remove(bytes.Length == Sector ? offset / Sector : -1);
            WipedOnTheMedium.Remove(offset / Sector);

            // A file system reads a sector before it writes a part of it.
            if (FailsWrites || BadSectors.Contains(offset / Sector))
            {
                File.SetLastWriteTimeUtc(file, DateTime.UtcNow);
                throw new IOException("", 5);
            }

            if (LosesWrites)
            {
                return;
            }
        }

        base.Write(file, bytes, offset);
    }

    // Flushing is what makes these tests slow, and a test cannot cut the power.
    public override void Flush(SafeFileHandle file)
    {
        OnFlush?.Invoke();
        BeforeChange();
    }

    public override void FlushFolder(string folder, bool wholeFileSystem = false) => BeforeChange();

    protected override void BeforeChange()
    {
        int number = Interlocked.Increment(ref _steps) - 1;
        if (fault == Fault.Crash ? number >= step : fault == Fault.FullDisk && number == step)
        {
            throw Failure();
        }
    }

    private Exception Failure() => fault == Fault.Crash ? new CrashException() : new IOException("", 28);
}
