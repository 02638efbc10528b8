using System.Collections.Concurrent;
using System.IO.Hashing;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Tests;

/// <summary>Sets that are large enough to be encoded in runs, and to be solved in reduced bands.</summary>
public class BandTests : SetTest
{
    private const int Length = (8 << 20) + 123;

    private readonly byte[] _right;

    public BandTests() => _right = Write("a", Random.Bytes(Length));

    [Fact]
    public void The_CRC_of_a_cell_is_the_standard_one()
    {
        foreach (int length in (int[])[0, 1, 127, 128, 256, 4095, Cell.Size, Cell.Size, Cell.Size])
        {
            byte[] bytes = Random.Bytes(length);
            Assert.Equal(Crc32.HashToUInt32(bytes), Cell.Crc(bytes));
            Assert.Equal(Crc32.HashToUInt32(new byte[length]), Cell.Crc(new byte[length]));
        }
    }

    [Fact]
    public void A_CRC_can_be_continued_at_any_byte() => Assert.All(Seeded.Randoms(300), random =>
    {
        byte[] bytes = random.Bytes(random.Next(1500));
        int split = random.Next(bytes.Length + 1);
        uint first = FastCrc32.Hash(bytes.AsSpan(..split));
        Assert.Equal(Crc32.HashToUInt32(bytes), FastCrc32.Append(first, bytes.AsSpan(split..)));
    });

    [Fact]
    public void A_cell_is_rotated_into_any_row_and_back_at_any_alignment()
    {
        byte[] cell = Random.Bytes(Cell.Size), back = new byte[Cell.Size];
        for (int row = 0; row < 256; row++)
        {
            int by = StripeLayout.RotationOf(row, Cell.Size), offset = row % 64;
            byte[] target = new byte[Cell.Size + 64];
            Cell.ToRow(cell, row, target.AsSpan(offset));
            byte[] expected = [.. new byte[offset], .. cell[^by..], .. cell[..^by], .. new byte[64 - offset]];
            Assert.Equal(expected, target);
            Cell.FromRow(target.AsSpan(offset), row, back);
            Assert.Equal(cell, back);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(25)]
    public void The_parity_is_right_whatever_the_width_of_a_band(int redundancy)
    {
        byte[] wide = ProtectWith(128 << 20);
        Assert.Equal(wide, ProtectWith(2 << 20));
        Assert.Equal(SetStatus.Intact, ParitySet.Verify(Set, new() { CheckParity = true, Cached = true }).Status);

        byte[] ProtectWith(long memory)
        {
            File.Delete(Set);
            ParitySet.Protect(
                Root, options: new() { Redundancy = redundancy, Memory = memory, Disk = new FaultyDisk() });
            return File.ReadAllBytes(Set);
        }
    }

    [Fact]
    public void Narrow_bands_that_are_read_ahead_give_the_same_parity_as_one_band()
    {
        Write("a", Random.Bytes(64 << 20));
        byte[][] parity = [.. ((long[])[256 << 20, 100 << 20]).Select(memory =>
        {
            File.Delete(Set);
            ParitySet.Protect(Root, options: new() { Redundancy = 100, Memory = memory, Disk = new FaultyDisk() });
            return File.ReadAllBytes(Set);
        })];
        Assert.True(parity[0].AsSpan().SequenceEqual(parity[1]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Narrow_bands_on_any_number_of_threads_repair_several_files_and_close_them(int threads)
    {
        byte[] b = Write("b", Random.Bytes(55 << 20));
        Write("c", Random.Bytes(3000));
        const long Memory = 40 << 20;
        ParitySet.Protect(Root, options: new() { Memory = Memory, Threads = threads, Disk = new FaultyDisk() });
        Rot("a", bytes => bytes.Overwrite(Random.Next(1 << 20), new byte[700_000]));
        Rot("b", bytes => bytes.Overwrite(Random.Next(50 << 20), Random.Bytes(2 << 20)));
        var disk = new HandleListingDisk();
        var report = ParitySet.Repair(Set, new() { Memory = Memory, Threads = threads, Disk = disk, Cached = true });
        Assert.Equal([true, true], report.Files.Select(file => file.WasRestored));
        Assert.True(_right.AsSpan().SequenceEqual(Read("a")) && b.AsSpan().SequenceEqual(Read("b")));
        Assert.All(disk.Handles.Keys, handle => Assert.True(handle.IsClosed));
    }

    [Fact]
    public void Scratch_storage_with_a_raised_limit_reads_as_written_in_memory_and_in_its_file()
    {
        using var scratch = new ScratchStorage(Root, memory: 1 << 20) { MaxMemory = 10 << 20 };
        byte[] expected = new byte[12 << 20];
        foreach (int end in (int[])[9 << 20, expected.Length])
        {
            for (int at = 0; at < end - 1000; at += 100_000)
            {
                Random.NextBytes(expected.AsSpan(at, 1000));
                scratch.Write<byte>(at, expected.AsSpan(at, 1000));
            }

            byte[] read = new byte[expected.Length];
            scratch.Read<byte>(0, read);
            Assert.True(expected.AsSpan().SequenceEqual(read));
            Assert.Equal(end < scratch.MaxMemory, scratch.MemoryInUse > 0);
        }
    }

    [Fact]
    public void Bursts_and_flipped_bits_are_repaired_in_bands_of_any_width()
    {
        Protect(10);
        for (int trial = 0; trial < 8; trial++)
        {
            int length = Random.Next(1, Length / 20);
            int start = trial == 0 ? Length - length : Random.Next(Length - length);
            byte[] burst = trial % 2 == 0 ? new byte[length] : Random.Bytes(length);
            int flipped = Random.Next(Length);
            Rot("a", bytes => bytes.Overwrite(start, burst).Overwrite(flipped, [(byte)(_right[flipped] ^ 4)]));
            var options = new RepairOptions { Memory = (trial + 2) << 20, Disk = new FaultyDisk(), Cached = true };
            Assert.True(ParitySet.Repair(Set, options).Files.Single().WasRestored);
            Assert.True(_right.AsSpan().SequenceEqual(Read("a")), $"Trial {trial}");
        }
    }

    [Fact]
    public void A_cell_that_reads_wrongly_only_after_the_scan_does_not_stop_the_solver()
    {
        Protect(10);
        Rot("a", bytes => bytes.Overwrite(1 << 20, new byte[100_000]));
        var disk = new UnsteadyDisk(offset: 5 << 20);
        Assert.Equal(SetStatus.Repairable, ParitySet.Verify(Set, new() { Disk = disk, Cached = true }).Status);

        // The scan, the reduced band and the whole band each read it.
        Assert.Equal(3, disk.Reads);
    }

    private sealed class HandleListingDisk : Disk
    {
        public ConcurrentDictionary<SafeFileHandle, bool> Handles { get; } = [];

        public override int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
        {
            Handles[file] = true;
            return base.Read(file, buffer, offset, from);
        }
    }

    /// <summary>A disk on which two bytes are right only when they are first read.</summary>
    private sealed class UnsteadyDisk(long offset) : Disk
    {
        private readonly long _offset = offset;

        public int Reads { get; private set; }

        public override int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
        {
            int read = base.Read(file, buffer, offset, from);
            if (_offset >= offset && _offset + 1 < offset + read && ++Reads > 1)
            {
                buffer[(int)(_offset - offset)] ^= 0x55;
                buffer[(int)(_offset - offset) + 1] ^= 0x55;
            }

            return read;
        }
    }
}
