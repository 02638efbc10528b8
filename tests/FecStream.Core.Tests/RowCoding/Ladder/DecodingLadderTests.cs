using System.Collections;
using FecStream.Codes;
using FecStream.Ladder;

namespace FecStream.Tests.Ladder;

public class DecodingLadderTests
{
    private const int Width = 600;
    private static readonly ReedSolomonCode Code = new(100, 20);

    private readonly Random _random = Seeded.Randoms(1).Single();
    private readonly Memory<byte>[] _sent;
    private readonly ReceivedRows _received;
    private readonly HashSet<int> _withoutChecksum = [];

    public DecodingLadderTests()
    {
        _sent = _random.Codewords(Code, Width);
        var rows = _sent.Copy();
        _received = new ReceivedRows(
            rows,
            [.. Enumerable.Repeat(RowState.Intact, Code.Rows)],
            new BitArray?[Code.Rows],
            row => _withoutChecksum.Contains(row) ? null : rows[row].Span.SequenceEqual(_sent[row].Span));
    }

    [Fact]
    public void Intact_data_is_copied_however_damaged_the_parity_is()
    {
        Destroy(100..105, RowState.Absent);
        Assert.Equal(new LadderResult(true, Rung.Copy, 0, 5), DecodingLadder.Climb(Code, _received));
    }

    [Fact]
    public void As_many_bad_rows_as_parity_are_solved_as_erasures()
    {
        Destroy(0..20, RowState.Absent);
        Assert.Equal(new LadderResult(true, Rung.SolveErasures, 20 * Width, 20), Repaired());
    }

    [Fact]
    public void Lightly_hit_rows_are_corrected_and_cost_what_their_worst_column_cost()
    {
        HitLightly(0..120);
        Assert.Equal(new LadderResult(true, Rung.CorrectErrors, 100, 2), Repaired());
    }

    [Fact]
    public void Destroyed_rows_that_look_like_the_lightly_hit_ones_are_found()
    {
        HitLightly(0..120);
        Destroy(30..47, RowState.ChecksumFailed);
        var result = Repaired();
        Assert.Equal((Rung.EraseDestroyedRows, 19), (result.Rung, result.ChecksUsed));
    }

    [Fact]
    public void Rows_that_pass_their_checksum_after_a_failed_attempt_reopen_the_erasure_rung()
    {
        HitLightly(0..120);
        for (int row = 10; row < 28; row++)
        {
            _received.Rows[row].Span[0] ^= _random.Nonzero();
        }

        Assert.Equal(Rung.CorrectErrors, Repaired().Rung);
    }

    [Fact]
    public void Single_bits_in_columns_past_the_capacity_are_found_by_the_checksums()
    {
        for (int row = 0; row < 60; row++)
        {
            _received.Rows[row].Span[row % 3] ^= (byte)(1 << _random.Next(8));
            _received.States[row] = RowState.ChecksumFailed;
        }

        Assert.Equal(60, Repaired().WrongBytes);
    }

    [Fact]
    public void Rows_that_lost_only_their_header_are_used_but_stay_unconfirmed()
    {
        HitLightly(0..40);
        _withoutChecksum.UnionWith(Enumerable.Range(0, 40));
        Array.Fill(_received.States, RowState.LikelyErased, 0, 40);
        Repaired();
        Assert.Equal(40, _received.States.Count(state => state == RowState.LikelyErased));
    }

    [Fact]
    public void Flagged_bytes_cost_one_check_each()
    {
        for (int row = 0; row < 120; row++)
        {
            _received.States[row] = RowState.ChecksumFailed;
            _received.ErasedBytes[row] = new BitArray(Width) { [row % 6] = true };
            _received.Rows[row].Span[row % 6] ^= _random.Nonzero();
        }

        Assert.Equal(20, Repaired().ChecksUsed);
    }

    [Fact]
    public void Whatever_the_damage_a_row_ends_up_right_or_as_it_arrived()
    {
        int failures = 0;
        for (int trial = 0; trial < 60; trial++)
        {
            var block = new DecodingLadderTests();
            block.HitLightly(0.._random.Next(120));
            block.Destroy(40..(40 + _random.Next(15)), RowState.ChecksumFailed);
            block.Destroy(70..(70 + _random.Next(15)), RowState.Absent);
            var (arrived, (rows, states, _, _)) = (block._received.Rows.Copy(), block._received);
            failures += DecodingLadder.Climb(Code, block._received).Solved ? 0 : 1;
            for (int row = 0; row < Code.Rows; row++)
            {
                var expected = states[row] == RowState.Intact ? block._sent[row] : arrived[row];
                Assert.True(states[row] == RowState.Absent || expected.Span.SequenceEqual(rows[row].Span));
            }
        }

        Assert.InRange(failures, 1, 59);
    }

    private LadderResult Repaired()
    {
        var result = DecodingLadder.Climb(Code, _received);
        Assert.True(result.Solved);
        Assert.True(_received.Rows.SameAs(_sent));
        return result;
    }

    private void Destroy(Range rows, RowState state)
    {
        for (int row = rows.Start.Value; row < rows.End.Value; row++)
        {
            _random.NextBytes(_received.Rows[row].Span);
            _received.States[row] = state;
            if (state == RowState.Absent)
            {
                _withoutChecksum.Add(row);
            }
        }
    }

    private void HitLightly(Range rows)
    {
        for (int row = rows.Start.Value; row < rows.End.Value; row++)
        {
            _received.Rows[row].Span[1 + (4 * row)] ^= _random.Nonzero();
            _received.States[row] = RowState.ChecksumFailed;
        }
    }
}
