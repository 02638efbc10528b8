using System.Collections;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Linear;

namespace FecStream.Tests.Codes;

public class LinearRowCodeTests
{
    public static TheoryData<string> Specs =>
    [
        "repetition:5", "hamming:3", "golay:24", "golay:11", "hamming:2,q=4", "hamming:2,q=5",
        "rs:7,3,q=8", "rs:8,4,q=9",
            "rs:15,9,q=16",
        "rs:20,12,poly=0x187", "rs:9,4,q=257", "rs:6,2,q=65521", "bch:31,16",
    ];

    [Theory]
    [MemberData(nameof(Specs))]
    public void Every_column_is_a_codeword_of_the_standard_form(string spec)
    {
        var (code, rows) = Encoded(spec, Seeded.Randoms(1).Single());
        var standard = LinearCode.FromGenerator(code.Code.StandardForm().Generator);
        int columns = code.Packing.Columns(rows[0].Length);
        int[][] symbols = [.. rows.Select((row, index) =>
        {
            var run = index < code.DataRows ? code.Packing.Data : code.Packing.Parity;
            int[] unpacked = new int[(columns + run.Symbols - 1) / run.Symbols * run.Symbols];
            Assert.True(run.Unpack(row.Span, unpacked));
            return unpacked;
        })];
        Assert.All(
            Enumerable.Range(0, columns), column =>
                Assert.True(standard.Contains([.. symbols.Select(row => row[column])])));
    }

    [Theory]
    [MemberData(nameof(Specs))]
    public void Errors_lost_rows_and_flagged_bytes_are_corrected_together_up_to_the_distance(string spec)
    {
        foreach (var random in Seeded.Randoms(12))
        {
            var (code, rows) = Encoded(spec, random);
            byte[][] sent = [.. rows.Select(row => row.ToArray())];
            int errors = random.Next(code.CorrectableErrors + 1), erasures = code.MinimumDistance - 1 - (2 * errors);
            int[] harmed = random.Distinct(errors + erasures, code.Rows), lost = harmed[..random.Next(erasures + 1)];
            var flags = new BitArray?[code.Rows];
            foreach (int row in harmed)
            {
                flags[row] = Array.IndexOf(harmed, row) < erasures ? new BitArray(rows[0].Length) : null;
                foreach (int at in random.Distinct(rows[0].Length / (lost.Contains(row) ? 1 : 3), rows[0].Length))
                {
                    rows[row].Span[at] ^= random.Nonzero();
                    flags[row]?.Set(at, true);
                }
            }

            Assert.True(code.TryCorrect(rows, new RowDamage { ErasedRows = lost, ErasedBytes = flags }));
            Assert.Equal(sent, rows.Select(row => row.ToArray()));
        }
    }

    [Fact]
    public void Lost_rows_are_solved_exactly_when_the_others_determine_them()
    {
        foreach (var random in Seeded.Randoms(60))
        {
            var (code, rows) = Encoded("golay:11", random);
            byte[][] sent = [.. rows.Select(row => row.ToArray())];
            int[] lost = random.Distinct(5, 11);
            Array.ForEach(lost, row => rows[row].Span.Fill(255));
            bool solved = code.TrySolveErasures(rows, lost);
            Assert.Equal(code.Code.IsInformationSet([.. Enumerable.Range(0, 11).Except(lost)]), solved);
            Assert.Equal(solved, sent.Zip(rows).All(pair => pair.Second.Span.SequenceEqual(pair.First)));
        }
    }

    private static (LinearRowCode Code, Memory<byte>[] Rows) Encoded(string spec, Random random)
    {
        var code = new LinearRowCode(CodeFamilies.Parse(spec));
        int width = random.Next(2) == 0 ? random.Next(16, 70) : random.Next(500, 2600);
        var rows = random.Rows(code.Rows, width);
        Array.ForEach(rows[..code.DataRows], row => row.Span[code.DataBytes(width)..].Clear());
        code.Encode(rows);
        return (code, rows);
    }
}
