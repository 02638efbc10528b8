using System.CommandLine;
using FecStream.Cli;

namespace FecStream.Tests;

public class ManualPageTests
{
    private static readonly string Page = WritePage();

    [Fact]
    public void Each_command_has_a_section_with_all_its_help()
    {
        string[] sections = Page.Split("\n.SS ");
        Check(CommandTree.Create(), "fecstream");

        void Check(Command parent, string parentName)
        {
            foreach (Command command in parent.Subcommands.Where(command => command is not Par2Command))
            {
                string name = $"{parentName} {command.Name}";
                string section = Assert.Single(
                    sections, text => text.StartsWith(RoffWriter.Escape(name) + "\n", StringComparison.Ordinal));
                string?[] expected =
                [
                    command.Description,
                    .. command.Arguments.Select(argument => argument.Description),
                    .. command.Options.SelectMany(option => new[] { option.Name, option.Description }),
                    .. (command as IHasExamples)?.Examples.Select(example => example.Line) ?? [],
                ];
                Assert.All(expected.OfType<string>(), text => Assert.Contains(RoffWriter.Escape(text), section));
                Check(command, name);
            }
        }
    }

    [Fact]
    public void The_par2_command_is_described_by_its_own_help() =>
        Assert.Contains(".TP\n\\fB\\-B DIR\\fR\nSet the basepath", Page);

    [Fact]
    public void The_exit_codes_are_one_list_in_order()
    {
        string[] items = Page.Split(".SH EXIT STATUS\n")[1].Split(".TP\n\\fB")[1..];
        Assert.Equal(["0", "1", "2", "3", "4", "6", "7", "130"], items.Select(item => item.Split('\\')[0]));
    }

    [Theory]
    [InlineData(".fecp files", @"\&.fecp files")]
    [InlineData("'a' --b", @"\(aqa\(aq \-\-b")]
    [InlineData(@"C:\fB ≤", @"C:\efB \[u2264]")]
    public void Text_is_not_read_as_markup(string text, string escaped) =>
        Assert.Equal(escaped, RoffWriter.Escape(text));

    private static string WritePage()
    {
        using StringWriter page = new();
        ManualPage.Write(page);
        return page.ToString();
    }
}
