using System.Collections;
using System.Numerics;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Fields;

namespace FecStream.Tests.Codes;

public class ReedSolomonCodeTests
{
    [Theory]
    [InlineData(255, 1)]
    [InlineData(254, 2)]
    [InlineData(10, 4)]
    [InlineData(248, 8)]
    [InlineData(1, 16)]
    [InlineData(223, 32)]
    [InlineData(192, 64)]
    [InlineData(128, 128)]
    public void The_parity_satisfies_the_check_matrix(int data, int parity)
    {
        var rows = new Random(1).Codewords(new ReedSolomonCode(data, parity), 70);
        Memory<byte>[] byPoint = [.. rows[data..], .. rows[..data]];
        for (int column = 0; column < 70; column++)
        {
            for (int j = 0; j < parity; j++)
            {
                Assert.Equal(0, byPoint.Select((row, point) =>
                    (int)Gf256.Multiply(row.Span[column], Gf256.Power((byte)point, j))).Aggregate((a, b) => a ^ b));
            }
        }
    }

    [Fact]
    public void Erasures_are_solved_when_all_other_data_is_zero() => Assert.All(Seeded.Randoms(200), random =>
    {
        var code = new ReedSolomonCode(random.Next(1, 100), random.Next(1, 33));
        int[] erased = [.. Enumerable.Range(0, code.Rows).OrderBy(_ => random.Next()).Take(random.Next(1, 4))
            .Take(code.ParityRows).Order()];
        Memory<byte> zeroes = new byte[100];
        Memory<byte>[] rows = [.. Enumerable.Range(0, code.Rows)
            .Select(row => row < code.DataRows && !erased.Contains(row) ? zeroes : random.Bytes(100))];
        code.Encode(rows);
        byte[][] right = [.. rows.Select(row => row.ToArray())];
        Array.ForEach(erased, row => random.NextBytes(rows[row].Span));
        Assert.True(code.TrySolveErasures(rows, erased));
        Assert.Equal(right, rows.Select(row => row.ToArray()));
    });

    [Fact]
    public void Fewer_parity_rows_are_the_first_rows_of_the_next_power_of_two()
    {
        foreach (var ((data, parity), random) in Cases(100))
        {
            var rows =
                random.Codewords(new ReedSolomonCode(data, (int)BitOperations.RoundUpToPowerOf2((uint)parity)), 33);
            Memory<byte>[] punctured = [.. rows[..data], .. random.Rows(parity, 33)];
            new ReedSolomonCode(data, parity).Encode(punctured);
            Assert.True(punctured.SameAs(rows[..(data + parity)]), $"{data}+{parity}");
        }
    }

    [Fact]
    public void As_many_erased_rows_as_there_is_parity_are_solved_and_one_more_changes_nothing()
    {
        foreach (var ((data, parity), random) in Cases(200))
        {
            var code = new ReedSolomonCode(data, parity);
            var sent = random.Codewords(code, random.Next(1, 100));
            var rows = sent.Copy();
            int[] erased = random.Distinct(random.Next(2) == 0 ? parity : random.Next(parity), code.Rows);
            Array.ForEach(erased, row => random.NextBytes(rows[row].Span));

            var damaged = rows.Copy();
            Assert.False(code.TrySolveErasures(rows, random.Distinct(parity + 1, code.Rows)));
            Assert.True(rows.SameAs(damaged));
            Assert.True(code.TrySolveErasures(rows, erased));
            Assert.True(rows.SameAs(sent), $"{data}+{parity}");
        }
    }

    [Fact]
    public void Any_e_errors_and_f_erasures_within_the_distance_are_corrected()
    {
        foreach (var ((data, parity), random) in Cases(400))
        {
            var code = new ReedSolomonCode(data, parity);
            var sent = random.Codewords(code, random.Next(1, 70));
            var rows = sent.Copy();
            int[] order = random.Distinct(code.Rows, code.Rows);
            int[] erased = order[..random.Next(parity + 1)], others = order[erased.Length..];
            Array.ForEach(erased, row => random.NextBytes(rows[row].Span));
            BitArray[] flags = [.. rows.Select(row => new BitArray(row.Length))];
            for (int column = 0; column < rows[0].Length; column++)
            {
                // Two columns in three get exactly as many errors as the code can correct.
                int budget = column % 3 == 0 ? random.Next(parity - erased.Length + 1) : parity - erased.Length;
                int errors = random.Next((budget / 2) + 1), flagged = budget - (2 * errors);
                random.Shuffle(others);
                for (int i = 0; i < errors + flagged; i++)
                {
                    flags[others[i]][column] = i >= errors;
                    rows[others[i]].Span[column] ^= i < errors ? random.Nonzero() : (byte)random.Next(256);
                }
            }

            Assert.True(
                code.TryCorrect(rows, new RowDamage { ErasedRows = erased, ErasedBytes = flags }), $"{data}+{parity}");
            Assert.True(rows.SameAs(sent), $"{data}+{parity}");
        }
    }

    [Fact]
    public void Past_its_capacity_the_decoder_claims_success_only_for_a_codeword()
    {
        int failures = 0;
        foreach (var ((data, parity), random) in Cases(400))
        {
            var code = new ReedSolomonCode(data, parity);
            var rows = random.Codewords(code, 1);
            Array.ForEach(
                random.Distinct(random.Next((parity / 2) + 1, parity + 2), code.Rows),
                row => rows[row].Span[0] ^= random.Nonzero());
            var received = rows.Copy();
            bool claimed = code.TryCorrect(rows, RowDamage.Unknown);
            var expected = claimed ? rows.Copy() : received;
            failures += claimed ? 0 : 1;
            if (claimed)
            {
                code.Encode(expected);
            }

            Assert.True(rows.SameAs(expected), $"{data}+{parity}");
        }

        Assert.InRange(failures, 200, 400);
    }

    [Fact]
    public void A_row_known_to_be_intact_is_never_changed()
    {
        var code = new ReedSolomonCode(20, 6);
        var rows = new Random(1).Codewords(code, 10);
        rows[3].Span[5] ^= 1;
        var received = rows.Copy();
        Assert.False(code.TryCorrect(rows, new RowDamage { IntactRows = [3] }));
        Assert.True(rows.SameAs(received));
    }

    [Fact]
    public void Overlapping_bursts_of_errors_are_corrected_past_half_the_distance()
    {
        var (code, random) = (new ReedSolomonCode(200, 20), new Random(1));
        var sent = random.Codewords(code, 400);
        var rows = sent.Copy();
        for (int run = 0; run < 16; run++)
        {
            random.NextBytes(rows[run * 7].Span.Slice(run * 10, 200));
        }

        Assert.True(code.TryCorrect(rows, RowDamage.Unknown));
        Assert.True(rows.SameAs(sent));
    }

    [Fact]
    public void Destroyed_rows_are_found_up_to_one_less_than_the_parity()
    {
        var code = new ReedSolomonCode(213, 21);
        foreach (var (count, random) in Enumerable.Range(0, 21).Zip(Seeded.Randoms(21)))
        {
            var rows = random.Codewords(code, 500);
            int[] destroyed = random.Distinct(count, code.Rows);
            Array.ForEach(destroyed, row => random.NextBytes(rows[row].Span));
            Assert.Equal(destroyed.Order(), code.FindDestroyedRows(rows, RowDamage.Unknown));
        }
    }

    [Fact]
    public void Bad_arguments_are_refused()
    {
        var code = new ReedSolomonCode(2, 2);
        var rows = new Random(1).Rows(4, 8);
        Assert.Throws<ArgumentException>(() => new ReedSolomonCode(225, 17));
        Assert.Throws<ArgumentOutOfRangeException>(() => new ReedSolomonCode(0, 1));
        Assert.Throws<ArgumentException>(() => code.Encode(rows.AsSpan(1)));
        Assert.Throws<ArgumentException>(() => code.Encode([.. rows[1..], new byte[9]]));
        Assert.Throws<ArgumentException>(() => code.TrySolveErasures(rows, [1, 1]));
        Assert.Throws<ArgumentException>(() => code.TrySolveErasures(rows, [4]));
        Assert.Throws<ArgumentException>(() =>
            code.TryCorrect(rows, new RowDamage { ErasedBytes = [new BitArray(8)] }));
    }

    private static IEnumerable<((int Data, int Parity), Random)> Cases(int count) =>
        Seeded.Cases(TestRows.Shapes, count).Zip(Seeded.Randoms(count));
}
