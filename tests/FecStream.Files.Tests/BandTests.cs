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
